import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector';
import { join } from 'node:path';

// Loaded into each process under test. NODE_V8_COVERAGE would also record every package, and load its source maps.
const session = new Session();
session.connect();
session.post('Profiler.enable');
session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });

process.on('exit', () => {
  session.post('Profiler.takePreciseCoverage', (error, coverage) => {
    if (error) throw error;
    const result = coverage.result.filter(
      ({ url }) => /\/dist\/\w+\/main\.js$/.test(url) && !url.includes('node_modules'),
    );
    writeFileSync(join(__dirname, 'raw', `coverage-${randomUUID()}.json`), JSON.stringify({ result }));
  });
});
