/** The build fills it in. */
declare const PACKAGE_VERSION: string;

export const version = PACKAGE_VERSION;
