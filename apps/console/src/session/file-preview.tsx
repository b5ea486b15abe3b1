import { byteSize, bytesUpTo, type Paddock } from '@paddock/client';
import { MIB, textIn } from '@paddock/contracts/executor';
import type { VNode } from 'preact';
import { useLoad } from '../data/use-load';
import { Action } from '../parts/action';
import { Loaded } from '../parts/states';
import { Text } from '../parts/values';

export interface ShownFile {
  path: string;
  size: number;
  read(paddock: Paddock): Promise<Response>;
}

const PREVIEW_BYTES = 5 * MIB;
const IMAGE_TYPES = new Map(
  Object.entries({ png: 'png', jpg: 'jpeg', jpeg: 'jpeg', gif: 'gif', webp: 'webp', svg: 'svg+xml' }),
);

/** A `blob:` URL would have our origin if it were opened in a tab, and an SVG's script with it. A `data:` URL has none. */
function dataUrl(blob: Blob): Promise<string> {
  return new Promise((resolve) => {
    const reader = new FileReader();
    reader.onload = (): void => resolve(String(reader.result));
    reader.readAsDataURL(blob);
  });
}

async function previewOf(file: ShownFile, paddock: Paddock): Promise<VNode> {
  const none = (why: string): VNode => <p class="muted">There is no preview, since it is {why}.</p>;
  // It may have grown since it was listed.
  const bytes =
    file.size <= PREVIEW_BYTES && (await bytesUpTo(PREVIEW_BYTES, (await file.read(paddock)).body));
  if (!bytes) return none('larger than 5 MiB');
  const image = IMAGE_TYPES.get(file.path.toLowerCase().split('.').at(-1) ?? '');
  if (image)
    return <img alt={file.path} src={await dataUrl(new Blob([bytes], { type: `image/${image}` }))} />;
  const text = textIn(bytes);
  return text === undefined ? none('not text') : <Text title="Content" text={text} />;
}

async function save(file: ShownFile, paddock: Paddock): Promise<void> {
  // Of a type that no browser shows.
  const blob = new Blob([await (await file.read(paddock)).blob()], { type: 'application/octet-stream' });
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(blob),
    download: file.path.split('/').at(-1),
  });
  link.click();
  URL.revokeObjectURL(link.href);
}

/** Hostile code wrote the file. It is shown as text or as an image, and never as a page. */
export function FilePreview({ file }: { file: ShownFile }): VNode {
  const preview = useLoad((paddock) => previewOf(file, paddock), [file.path, file.size]);
  return (
    <figure>
      <figcaption class="row">
        <code>{file.path}</code>
        <span class="muted grow">{byteSize(file.size)}</span>
        <Action label="Download" run={(paddock) => save(file, paddock)} />
      </figcaption>
      <Loaded from={preview}>{(content) => content}</Loaded>
    </figure>
  );
}
