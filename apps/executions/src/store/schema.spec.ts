import { Database } from '@paddock/persistence';
import { DIALECTS, withEmptyDatabase } from '@paddock/testing';
import { schema } from './schema';

it.each(DIALECTS)('the migrations build the tables that the code describes, on %s', (dialect) =>
  withEmptyDatabase(dialect, async (location) => {
    const database = await Database.open(schema, location);
    expect(await database.drift().finally(() => database.onApplicationShutdown())).toEqual([]);
  }),
);
