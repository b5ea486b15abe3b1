import { POD_CHANNEL } from '@paddock/contracts/executor';

/** Undefined anywhere but in a Kubernetes pod. */
export const channelKey = process.env[POD_CHANNEL.keyVariable];
Reflect.deleteProperty(process.env, POD_CHANNEL.keyVariable);
