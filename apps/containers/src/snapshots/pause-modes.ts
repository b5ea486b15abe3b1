import { PaddockError, type Machine, type PauseMode } from '@paddock/contracts';

interface Candidate {
  machine: Machine | null;
  networked: boolean;
}

function obstacleTo(mode: PauseMode, { machine, networked }: Candidate): string | undefined {
  if (mode !== 'Freeze' && !machine) return 'it is a session';
  if (mode !== 'Hibernate') return undefined;
  if (networked) return 'it has a network. Create it with extensions["paddock.network"] set to "none"';
  return machine?.volumes.some(({ source }) => source.kind === 'bucket')
    ? 'it has a bucket mounted'
    : undefined;
}

/** Never another mode than the one that was asked for. */
export function assertPauseMode(offered: PauseMode[], mode: PauseMode, candidate: Candidate): void {
  const usable = offered.filter((each) => !obstacleTo(each, candidate));
  if (usable.includes(mode)) return;
  const obstacle = offered.includes(mode) ? obstacleTo(mode, candidate) : 'its runtime lacks that';
  throw new PaddockError(
    'invalid',
    `The sandbox cannot use the mode ${mode}, since ${obstacle}.`,
    usable.length > 0 ? `Its modes are ${usable.join(', ')}.` : 'It has no mode on this node.',
  ).withCode('SANDBOX::UNSUPPORTED_PAUSE_MODE');
}
