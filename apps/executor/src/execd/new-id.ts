export function newId(): string {
  return crypto.randomUUID().replaceAll('-', '');
}
