import { PaddockError } from '@paddock/contracts/executor';
import { readText } from './read-text';

/** JSON or YAML. The server checks its fields. */
export async function readDocument<Document>(path: string): Promise<Document> {
  const [{ parse }, text] = await Promise.all([import('yaml'), readText(path)]);
  let value: unknown;
  try {
    value = parse(text, { logLevel: 'error' });
    JSON.stringify(value);
  } catch (error) {
    const why = (error as Error).message.split(/:?\n/)[0];
    throw new PaddockError('invalid', `${path} is neither JSON nor YAML: ${why}.`);
  }
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Document;
  throw new PaddockError('invalid', `${path} must hold one object, in JSON or YAML.`);
}
