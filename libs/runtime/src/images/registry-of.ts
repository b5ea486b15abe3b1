export const DEFAULT_REGISTRY = 'docker.io';

/** The first part of an image's name is a registry only if it looks like a host. */
export function registryOf(image: string): string {
  const [first = '', ...rest] = image.split('/');
  return rest.length > 0 && (/[.:]/.test(first) || first === 'localhost')
    ? first.toLowerCase()
    : DEFAULT_REGISTRY;
}
