import { isUnicode, PaddockError } from '@paddock/contracts';
import { z } from 'zod';

/** Text that can be stored, and passed to a program. */
export const text = (maxLength: number): z.ZodString =>
  z
    .string()
    .max(maxLength)
    .refine((value) => !value.includes('\0') && isUnicode(value), 'must be valid text with no NUL character');

export const dnsLabel = (maxLength: number): z.ZodString =>
  z
    .string()
    .max(maxLength)
    .regex(/^[a-z0-9]([-a-z0-9]*[a-z0-9])?$/, 'must be lower-case letters, digits and inner hyphens');

/** An object of names and values. Unlike `z.record`, it keeps a name such as `__proto__`. */
export function mapOf<Value>(value: z.ZodType<Value>, maxEntries: number): z.ZodType<Record<string, Value>> {
  return z
    .custom<Record<string, Value>>(
      (input) => typeof input === 'object' && input !== null && !Array.isArray(input),
      'must be an object',
    )
    .superRefine((input, context) => {
      const entries = Object.entries(input);
      if (entries.length > maxEntries)
        return context.addIssue({ code: 'custom', message: `must have at most ${maxEntries} entries` });
      for (const [name, each] of entries) {
        const fault = text(317).safeParse(name).error ?? value.safeParse(each).error;
        if (fault)
          context.addIssue({ code: 'custom', path: [name.slice(0, 100)], message: fault.issues[0]?.message });
      }
    });
}

export function invalid(detail: string, code?: string): PaddockError {
  return new PaddockError('invalid', detail).withCode(code);
}

export function wholeNumberText(least: number, most: number): z.ZodType<number, string> {
  const accepts = (digits: string): boolean =>
    /^\d+$/.test(digits) && Number(digits) >= least && Number(digits) <= most;
  return z.string().refine(accepts, `must be a whole number from ${least} to ${most}`).transform(Number);
}
