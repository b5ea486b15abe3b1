import { Outbox } from '@paddock/messaging';
import { Database } from '@paddock/persistence';
import { runService } from '@paddock/service';
import { TemplateCatalog } from './catalog/template-catalog';
import { outbox, schema } from './store/schema';
import { TemplatesController } from './templates.controller';

runService('templates', async ({ settings, bus, health }) => {
  const database = await Database.open(schema, settings);
  health.add('database', () => database.check());
  return {
    controllers: [TemplatesController],
    providers: [
      { provide: Database, useValue: database },
      { provide: Outbox, useValue: new Outbox(database, bus, outbox) },
      TemplateCatalog,
    ],
  };
});
