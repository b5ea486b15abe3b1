import { MACHINE_VARIABLE, type ImageDefaults } from '@paddock/contracts/executor';

const text = process.env[MACHINE_VARIABLE];

/** Undefined in a session's executor, which starts nothing outside bubblewrap. */
export const imageDefaults = text ? (JSON.parse(text) as ImageDefaults) : undefined;
