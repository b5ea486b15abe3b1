/** An upload whose record failed is never confirmed. */
const CONFIRMATION_MS = 15_000;

/**
 * An upload is written here, then recorded by any replica, then confirmed. If a second one for the path were written
 * meanwhile, it could be recorded first, and the store would keep other bytes than code sees.
 */
export class UploadTurns {
  private readonly last = new Map<string, Promise<void>>();
  private readonly unconfirmed = new Map<string, { stamp: string; release(): void }>();

  /** `write` returns the stamp that `confirm` will be given. */
  async take(path: string, write: () => Promise<string>): Promise<string> {
    const earlier = this.last.get(path);
    let pass = (): void => undefined;
    const turn = new Promise<void>((resolve) => (pass = resolve));
    this.last.set(path, turn);
    let timer: NodeJS.Timeout | undefined;
    const release = (): void => {
      clearTimeout(timer);
      this.unconfirmed.delete(path);
      if (this.last.get(path) === turn) this.last.delete(path);
      pass();
    };
    await earlier;
    try {
      const stamp = await write();
      this.unconfirmed.set(path, { stamp, release });
      timer = setTimeout(release, CONFIRMATION_MS);
      return stamp;
    } catch (error) {
      release();
      throw error;
    }
  }

  confirm(path: string, stamp: string): void {
    const waiting = this.unconfirmed.get(path);
    if (waiting?.stamp === stamp) waiting.release();
  }
}
