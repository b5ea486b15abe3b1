import type { Result } from '@paddock/client';
import type { VNode } from 'preact';
import { Badge, duration, Text } from '../parts/values';
import { FilePreview } from './file-preview';

const PREVIEWS = 6;

export function ResultView({ result }: { result: Result }): VNode {
  const { artifacts, stdout, stderr, return_value_json: returned, execution_time: seconds } = result;
  return (
    <div class="stack" key={result.execution_id}>
      <div class="row">
        <Badge status={result.status} />
        <span class="muted">
          Exit code {result.exit_code ?? '–'}
          {seconds !== null && `, in ${duration(seconds * 1000)}`}
        </span>
      </div>
      {returned !== 'null' && <Text title="Return value" text={returned} />}
      {stdout && <Text title="Output" text={stdout} cut={result.stdout_truncated} />}
      {stderr && <Text title="Errors" text={stderr} cut={result.stderr_truncated} />}
      {artifacts.length > 0 && <h3>Artifacts, as they are now</h3>}
      {artifacts.slice(0, PREVIEWS).map(({ path, size }) => (
        <FilePreview
          key={path}
          file={{ path, size, read: ({ files }) => files.download(result.session_id, path) }}
        />
      ))}
      {artifacts.length > PREVIEWS && (
        <a href={`#/sessions/${result.session_id}/files`}>{artifacts.length - PREVIEWS} more files</a>
      )}
    </div>
  );
}
