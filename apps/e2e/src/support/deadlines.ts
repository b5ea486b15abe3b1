/** For a deadline that a test waits out, and before which some brief step must have happened, even on a busy host. */
export const AMPLE_SECONDS = 8;
