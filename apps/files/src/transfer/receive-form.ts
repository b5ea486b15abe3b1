import type { IncomingMessage } from 'node:http';
import { finished, Readable } from 'node:stream';
import { LIMITS, MIB, PaddockError, quote } from '@paddock/contracts';
import busboy, { type Busboy } from 'busboy';

export interface ReceivedForm {
  /** The `path` field, if there was one. */
  path?: string;
  fileName?: string;
  size: number;
  key: string;
}

export interface FormSink {
  store(bytes: Readable): Promise<string>;
  discard(key: string): Promise<void>;
}

const SOLUTION =
  'Send multipart/form-data with one part "file", as in: curl -F file=@data.csv -F path=data/input.csv';

function invalid(detail: string): PaddockError {
  return new PaddockError('invalid', detail, SOLUTION);
}

function parserFor(request: IncomingMessage): Busboy {
  if (!/^multipart\/form-data/i.test(request.headers['content-type'] ?? '')) {
    throw invalid('Content-Type must be multipart/form-data.');
  }
  try {
    // Clients send file names as UTF-8, whatever the old default says.
    return busboy({
      headers: request.headers,
      defParamCharset: 'utf8',
      limits: { fieldSize: 4 * LIMITS.pathBytes },
    });
  } catch {
    throw invalid('Content-Type names no multipart boundary.');
  }
}

/** Streams a form's file into the sink, since its path may only follow it. On any failure, nothing stays stored. */
export async function receiveForm(request: IncomingMessage, sink: FormSink): Promise<ReceivedForm> {
  const parser = parserFor(request);
  const form: Omit<ReceivedForm, 'key'> = { size: 0 };
  let storing: Promise<string> | undefined;

  async function* measured(file: Readable): AsyncIterable<Buffer> {
    try {
      for await (const chunk of file as AsyncIterable<Buffer>) {
        form.size += chunk.length;
        if (form.size > LIMITS.uploadBytes) throw tooLarge();
        yield chunk;
      }
    } catch (error) {
      throw error instanceof PaddockError ? error : invalid('The upload was cut off.');
    }
  }

  try {
    await new Promise<void>((resolve, reject) => {
      // The parser gives no name at all for an empty one.
      parser.on('file', (name = '', file, { filename }) => {
        file.on('error', () => undefined);
        if (name !== 'file')
          return reject(invalid(`The form has a file in the unknown part ${quote(name)}.`));
        if (storing) return reject(invalid('The form has more than one file.'));
        form.fileName = filename;
        storing = sink.store(Readable.from(measured(file), { objectMode: false }));
        storing.catch(reject);
      });
      parser.on('field', (name = '', value) => {
        if (name === 'file') reject(invalid('The part "file" has no file name, so it is not a file.'));
        else if (name !== 'path') reject(invalid(`The form has the unknown field ${quote(name)}.`));
        else if (form.path !== undefined) reject(invalid('The form has more than one "path".'));
        else form.path = value;
      });
      parser.on('error', (error: Error) =>
        reject(invalid(`The form is cut off or malformed: ${error.message}.`)),
      );
      parser.on('finish', resolve);
      finished(request, (error) => error && reject(invalid('The upload was cut off.')));
      request.pipe(parser);
    });
    if (!storing) throw invalid('The form has no part "file".');
    return { key: await storing, ...form };
  } catch (error) {
    request.unpipe(parser);
    parser.destroy();
    await storing?.then(sink.discard, () => undefined);
    throw error;
  }
}

function tooLarge(): PaddockError {
  return new PaddockError(
    'too_large',
    `file is larger than the limit of ${LIMITS.uploadBytes / MIB} MiB (${LIMITS.uploadBytes} bytes).`,
    'Compress the file, or upload it in parts and join them in the session.',
  );
}
