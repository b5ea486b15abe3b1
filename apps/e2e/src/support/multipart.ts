const BOUNDARY = 'paddock-test-5f0c1d7e9b2a4c68';

export interface FormPart {
  name: string;
  content: string | Buffer;
  filename?: string;
}

export interface EncodedForm {
  body: Buffer;
  headers: Record<string, string>;
}

/** The parts in the order given, as bytes that a test can also send only half of. */
export function encodeForm(parts: FormPart[]): EncodedForm {
  const body = Buffer.concat([
    ...parts.flatMap(({ name, content, filename }) => [
      Buffer.from(
        `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"` +
          (filename === undefined
            ? ''
            : `; filename="${filename}"\r\nContent-Type: application/octet-stream`) +
          '\r\n\r\n',
      ),
      typeof content === 'string' ? Buffer.from(content) : content,
      Buffer.from('\r\n'),
    ]),
    Buffer.from(`--${BOUNDARY}--\r\n`),
  ]);
  return {
    body,
    headers: {
      'content-type': `multipart/form-data; boundary=${BOUNDARY}`,
      'content-length': String(body.length),
    },
  };
}

export function fileForm(path: string, content: string | Buffer): EncodedForm {
  return encodeForm([
    { name: 'path', content: path },
    { name: 'file', filename: 'upload.bin', content },
  ]);
}
