export const IDS_PER_CONTAINER = 65_536;

/** Far above any account, and above the ranges that `useradd` gives out. */
export const FIRST_HOST_ID = 2 ** 30;

/** Machines share one range, below those of sessions, so that they can share images and volumes. */
export const MACHINE_HOST_ID = FIRST_HOST_ID - IDS_PER_CONTAINER;
