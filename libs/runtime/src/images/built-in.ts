export const BUILT_IN_IMAGES = [
  'paddock/python-basic',
  'paddock/python-datascience',
  'paddock/nodejs-basic',
  'paddock/code-interpreter',
];

export function isBuiltIn(image: string): boolean {
  return BUILT_IN_IMAGES.includes(image.replace(/:latest$/, ''));
}
