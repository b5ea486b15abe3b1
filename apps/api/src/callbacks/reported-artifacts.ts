import {
  normalizeWorkspacePath,
  parseRequest,
  ReportedArtifact,
  type Artifact,
  type ArtifactType,
} from '@paddock/contracts';
import { mimeTypeOf } from '@paddock/storage';

function typeOf(path: string): ArtifactType {
  if (path.endsWith('.log')) return 'log';
  return path.startsWith('output/') ? 'output' : 'artifact';
}

export function toArtifacts(reported: unknown[]): Artifact[] {
  return reported.map((each, index) => {
    const { size, mime_type, type, checksum, ...given } = parseRequest(
      ReportedArtifact,
      each,
      `artifacts[${index}].`,
    );
    const path = normalizeWorkspacePath(given.path);
    return {
      path,
      size,
      mime_type: mime_type ?? mimeTypeOf(path),
      type: type ?? typeOf(path),
      checksum: checksum ?? undefined,
    };
  });
}
