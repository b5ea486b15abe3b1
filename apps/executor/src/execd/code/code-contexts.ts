import type { Workload } from '../../machine/workload';
import type { Commands } from '../commands/command-routes';
import { ensureDirectory } from '../files/ownership';
import type { Call, Routes } from '../http/call';
import { badRequest, contextNotFound, tooMany } from '../http/execd-error';
import { Fields } from '../http/fields';
import { newId } from '../new-id';
import { CodeContext } from './code-context';

const MAX_CONTEXTS = 64;

export class CodeContexts {
  private readonly contexts = new Map<string, CodeContext>();
  /** By language: the id of the context that code runs in when it names none. */
  private readonly defaults = new Map<string, string>();

  constructor(
    private readonly workload: Workload,
    private readonly commands: Commands,
  ) {}

  routes(): Routes {
    const inLanguage = (language: string | null): CodeContext[] =>
      [...this.contexts.values()].filter(
        (context) => !language || context.language === language.toLowerCase(),
      );
    return {
      'POST /code': (call) => this.run(call),
      'POST /code/context': async (call) => {
        const fields = await call.fields();
        return this.started(
          this.add(fields.required('language'), await ensureDirectory(this.workload, fields.text('cwd'))),
        );
      },
      'GET /code/contexts': ({ query }) => inLanguage(query.get('language')),
      'GET /code/contexts/:id': ({ id }) => this.get(id),
      'DELETE /code/contexts': (call) =>
        inLanguage(call.required('language')).forEach((context) => this.delete(context)),
      'DELETE /code/contexts/:id': ({ id }) => this.delete(this.get(id)),
    };
  }

  /** False if there is no such context. */
  async interrupt(id: string): Promise<boolean> {
    await this.contexts.get(id)?.interrupt();
    return this.contexts.has(id);
  }

  private async run(call: Call): Promise<void> {
    const fields = await call.fields();
    const code = fields.required('code').replace(/^\ufeff/, '');
    if (code.includes('\0')) throw badRequest('code must hold no NUL character.');
    const [id, language] = [fields.object('context').text('id'), fields.object('context').text('language')];
    if (!id && !language) return this.commands.run(call, new Fields({ command: code }));
    const context = id ? this.get(id) : await this.defaultFor(String(language).toLowerCase());
    await context.run(context.language === 'bash' ? code.replaceAll('\r\n', '\n') : code, call.response);
  }

  private async defaultFor(language: string): Promise<CodeContext> {
    const known = this.contexts.get(this.defaults.get(language) ?? '');
    if (known) return known;
    const context = this.add(language, this.workload.directory);
    this.defaults.set(language, context.id);
    return this.started(context);
  }

  private add(language: string, cwd: string): CodeContext {
    if (this.contexts.size >= MAX_CONTEXTS) throw tooMany('code contexts', MAX_CONTEXTS);
    const context = new CodeContext(newId(), language.toLowerCase(), cwd, this.workload);
    this.contexts.set(context.id, context);
    return context;
  }

  private async started(context: CodeContext): Promise<CodeContext> {
    await context.ready().catch((error: unknown) => {
      this.delete(context);
      throw error;
    });
    return context;
  }

  private get(id: string): CodeContext {
    const context = this.contexts.get(id);
    if (context) return context;
    throw contextNotFound('context', id);
  }

  private delete(context: CodeContext): void {
    context.close();
    this.contexts.delete(context.id);
    if (this.defaults.get(context.language) === context.id) this.defaults.delete(context.language);
  }
}
