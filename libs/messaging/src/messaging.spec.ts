import 'reflect-metadata';
import { Controller, Module, type INestMicroservice } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { MIB, PaddockError, subject } from '@paddock/contracts';
import { eventually, startNats } from '@paddock/testing';
import { Answers } from './answers';
import { Bus } from './bus';
import { log } from './log';
import { currentRequestId, withRequestId } from './request-context';
import { RequestServer } from './request-server';

const Echo = subject<string, string>('test', 'echo');
const Whoami = subject<null, string>('test', 'whoami', { perNode: true });
const Fail = subject<'refusal' | 'bug'>('test', 'fail');
const Nothing = subject<null>('test', 'nothing');
const Grow = subject<number, string>('test', 'grow');
const Hold = subject<null, string>('test', 'hold');

let held: ((reply: string) => void)[] = [];

@Controller()
class Handlers {
  @Answers(Echo)
  echo(text: string) {
    return text;
  }

  @Answers(Whoami)
  whoami() {
    return currentRequestId()!;
  }

  @Answers(Fail)
  fail(how: string) {
    throw how === 'bug'
      ? new Error('password=hunter2')
      : new PaddockError('conflict', 'Taken.', 'Pick another.');
  }

  @Answers(Nothing)
  nothing() {
    return undefined;
  }

  @Answers(Grow)
  grow(size: number) {
    return 'x'.repeat(size);
  }

  @Answers(Hold)
  hold() {
    return new Promise<string>((resolve) => held.push(resolve));
  }
}

@Module({ controllers: [Handlers] })
class TestModule {}

describe('requests over NATS', () => {
  let nats: Awaited<ReturnType<typeof startNats>>;
  let client: Bus;
  let responder: Bus;
  let server: RequestServer;
  let app: INestMicroservice;

  beforeAll(async () => {
    log.level = 'silent';
    nats = await startNats();
    [client, responder] = await Promise.all([
      Bus.connect(nats.url, 'client'),
      Bus.connect(nats.url, 'responder'),
    ]);
  });

  beforeEach(async () => {
    held = [];
    server = new RequestServer(responder, 'test', 'node-a');
    app = await NestFactory.createMicroservice(TestModule, { strategy: server, logger: false });
    await app.listen();
    await responder.connection.flush();
  });

  afterEach(async () => {
    held.forEach((reply) => reply(''));
    await app.close();
  });

  afterAll(async () => {
    await Promise.all([client.close(), responder.close()]);
    await nats.stop();
  });

  it('answers, also with an empty value or none', async () => {
    expect(await client.request(Echo, '数据')).toBe('数据');
    expect(await client.request(Echo, '')).toBe('');
    expect(await client.request(Nothing, null)).toBeNull();
  });

  it("runs the handler under the caller's request id, on the named node alone", async () => {
    expect(await withRequestId('req-1', () => client.request(Whoami, null, { node: 'node-a' }))).toBe(
      'req-1',
    );
    await expect(client.request(Whoami, null, { node: 'node-b' })).rejects.toMatchObject({
      kind: 'unavailable',
    });
  });

  it('carries a refusal across whole, and keeps the text of a bug at home', async () => {
    await expect(client.request(Fail, 'refusal')).rejects.toMatchObject({
      kind: 'conflict',
      message: 'Taken.',
      solution: 'Pick another.',
    });
    await expect(client.request(Fail, 'bug')).rejects.toMatchObject({
      kind: 'internal',
      message: 'An unexpected error occurred.',
    });
  });

  it('says so when a request or a reply is too large for a message', async () => {
    await expect(client.request(Echo, 'x'.repeat(9 * MIB))).rejects.toMatchObject({ kind: 'too_large' });
    await expect(client.request(Grow, 9 * MIB)).rejects.toMatchObject({ kind: 'too_large' });
  });

  it('gives up on a silent handler at the deadline', async () => {
    await expect(client.request(Hold, null, { timeoutMs: 100 })).rejects.toThrow('did not answer in time');
  });

  it('does no work for a request that arrives long after its deadline', async () => {
    const data = { request_id: 'late', deadline: Date.now() - 60_000, payload: null };
    const reply = await client.connection.request(
      Hold.name,
      JSON.stringify({ pattern: Hold.name, id: '1', data }),
      { timeout: 30_000 },
    );
    expect(reply.json()).toMatchObject({ err: { kind: 'unavailable' } });
    expect(held).toHaveLength(0);
  });

  it('answers the requests that it has before it stops, and takes no more', async () => {
    const answer = client.request(Hold, null);
    await eventually(() => expect(held).toHaveLength(1));
    let closed = false;
    const closing = server.close().then(() => (closed = true));
    await eventually(() => expect(client.request(Echo, 'x')).rejects.toThrow('is not running'));
    expect(closed).toBe(false);
    held[0]('done');
    expect(await answer).toBe('done');
    await closing;
  });

  it('works again after the server has restarted', async () => {
    await nats.restart();
    await eventually(async () => expect(await client.request(Echo, 'again')).toBe('again'));
  });
});
