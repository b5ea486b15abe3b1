import { FORECAST_VARIABLE, type Assignment } from '@paddock/contracts/executor';
import { imageDefaults } from './machine/image-defaults';
import { stepAside } from './machine/prepare-machine';
import { Workload } from './machine/workload';
import { Launcher } from './sandbox/launcher';

const workload = imageDefaults && new Workload(imageDefaults);
if (workload) stepAside();
const launcher = new Launcher(workload);

const forecast = process.env[FORECAST_VARIABLE];
Reflect.deleteProperty(process.env, FORECAST_VARIABLE);
if (forecast) {
  launcher.assign(JSON.parse(forecast) as Assignment);
  launcher.prepare();
}

// The first process starts on another core while HTTP/2 loads. It gets its options in the turn of the loop between.
setImmediate(() => void import('./serve.js').then(({ serve }) => serve(launcher, workload)));
