import { isErrorOfKind, PaddockError } from '@paddock/contracts';

/** For `catch`. The caller named a session, which is still there, so a lost container is a conflict and no 404. */
export function containerGone(sessionId: string): (error: unknown) => never {
  return (error) => {
    throw isErrorOfKind(error, 'container_not_found')
      ? new PaddockError('conflict', `The container of ${sessionId} is gone.`)
      : error;
  };
}
