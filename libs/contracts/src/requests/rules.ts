import { ValidateBy, ValidateIf } from 'class-validator';

/** Like `IsOptional`, for the fields where null would be a mistake rather than "left out". */
export function MayBeLeftOut(): PropertyDecorator {
  return ValidateIf((_object: unknown, value: unknown) => value !== undefined);
}

/** A rule whose check says what is wrong with a value, or nothing if it is right. */
export function Rule(findFault: (value: unknown) => string | undefined): PropertyDecorator {
  return ValidateBy({
    name: 'rule',
    validator: {
      validate: (value: unknown): boolean => findFault(value) === undefined,
      defaultMessage: (context): string => `$property ${findFault(context?.value) ?? ''}`,
    },
  });
}

export function IsWholeNumber(min: number, max: number): PropertyDecorator {
  return Rule((value) =>
    typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max
      ? undefined
      : `must be a whole number from ${min} to ${max}`,
  );
}

/** JSON can spell half of a surrogate pair, which UTF-8 cannot hold. */
export function isUnicode(text: string): boolean {
  return !/\p{Surrogate}/u.test(text);
}

export function IsText(maxLength: number): PropertyDecorator {
  return Rule((value) =>
    isText(value, maxLength) ? undefined : `must be text of 1 to ${maxLength} characters`,
  );
}

export function isText(value: unknown, maxLength: number): value is string {
  return (
    typeof value === 'string' &&
    value.trim() !== '' &&
    value.length <= maxLength &&
    !value.includes('\0') &&
    isUnicode(value)
  );
}

export function IsListOf(
  what: string,
  maxLength: number,
  accepts: (item: unknown) => boolean,
): PropertyDecorator {
  return Rule((value) =>
    Array.isArray(value) && value.length <= maxLength && value.every(accepts)
      ? undefined
      : `must be a list of at most ${maxLength} ${what}`,
  );
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
