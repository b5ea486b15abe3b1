import { eventually } from '@paddock/testing';
import { connect, type NatsConnection } from 'nats';
import {
  expectStatus,
  expectValidEvent,
  openEventStream,
  sharedServer,
  useSharedServer,
  type EventStream,
  type StreamedEvent,
} from '../support';

const api = useSharedServer();

function connectAsSubscriber(): Promise<NatsConnection> {
  const { host, username, password } = new URL(sharedServer.eventsUrl);
  return connect({ servers: host, user: decodeURIComponent(username), pass: decodeURIComponent(password) });
}

describe('the events of a session that runs code once', () => {
  const secret = `secret-${crypto.randomUUID()}`;
  const received: { subject: string; event: any }[] = [];
  let nats: NatsConnection;
  let stream: EventStream;
  let streamed: StreamedEvent[];
  let sessionId: string;
  let executionId: string;

  const fromNats = (entity = '') =>
    received
      .map(({ event }) => event)
      .filter((event) => event.data.session_id === sessionId && event.type.startsWith(entity));
  const isOurs = ({ data }: StreamedEvent) => data.data.session_id === sessionId;

  beforeAll(async () => {
    nats = await connectAsSubscriber();
    nats.subscribe('paddock.events.>', {
      callback: (_error, message) => {
        const event: any = message.json();
        // Each replica may relay it. A repeat has the same id.
        if (!received.some((earlier) => earlier.event.id === event.id))
          received.push({ subject: message.subject, event });
      },
    });
    await nats.flush();
    stream = await openEventStream(api.url);

    const created = await api.post(
      '/api/v1/sessions',
      { template_id: 'python-basic', env_vars: { KEY: secret } },
      { headers: { 'x-request-id': 'the-create' } },
    );
    sessionId = expectStatus(created, 201).session_id;
    const executed = await api.post(
      `/api/v1/sessions/${sessionId}/execute?wait=true`,
      { language: 'shell', code: `echo ${secret}; exit 3`, event: { secret } },
      { headers: { 'x-request-id': 'the-execute' } },
    );
    executionId = expectStatus(executed, 200).execution_id;
    await api.deleteSession(sessionId);

    await eventually(async () => expect(fromNats()).toHaveLength(6));
    await stream.until((event) => isOurs(event) && event.event === 'execution.finished');
    streamed = (await stream.until((event) => isOurs(event) && event.event === 'session.ended')).filter(
      isOurs,
    );
  });

  afterAll(async () => {
    stream?.close();
    await nats?.close();
  });

  it('reach a plain NATS client, in order for each entity', () => {
    expect(fromNats('session')).toMatchObject([
      { type: 'session.created', request_id: 'the-create', data: { template_id: 'python-basic' } },
      { type: 'session.running', data: { status: 'running' } },
      { type: 'session.ended', data: { status: 'terminated' } },
    ]);
    expect(fromNats('execution')).toMatchObject([
      { type: 'execution.submitted', request_id: 'the-execute', data: { execution_id: executionId } },
      { type: 'execution.started', data: { status: 'running' } },
      { type: 'execution.finished', data: { execution_id: executionId, status: 'failed', exit_code: 3 } },
    ]);
  });

  it('have the documented shape and subject, and ids of their own', () => {
    for (const { subject, event } of received) {
      expectValidEvent(event);
      expect(subject).toBe(`paddock.events.${event.type}`);
    }
    expect(new Set(fromNats().map(({ id }) => id)).size).toBe(6);
  });

  it('hold none of the code, output or environment', () => {
    expect(JSON.stringify(received)).not.toContain(secret);
  });

  it('are the same on the HTTP stream', () => {
    expect(streamed.map(({ data }) => data)).toEqual(expect.arrayContaining(fromNats()));
    expect(streamed.map(({ event }) => event)).toEqual(streamed.map(({ data }) => data.type));
    const positions = streamed.map(({ id }) => Number(id));
    expect(positions).toEqual([...new Set(positions)].sort((first, second) => first - second));
    expect(positions).toHaveLength(6);
  });

  it('can be resumed after Last-Event-ID, for that session alone', async () => {
    const resumed = await openEventStream(api.url, {
      query: { session_id: sessionId },
      headers: { 'last-event-id': streamed[1]!.id },
    });
    const events = await resumed.until(({ id }) => id === streamed.at(-1)!.id).finally(resumed.close);
    expect(events).toEqual(streamed.slice(2));
  });

  it('are not replayed to a stream that opens later', async () => {
    const later = await openEventStream(api.url);
    const { id } = await api.createTemplate();
    const events = await later.until(({ data }) => data.data.template_id === id).finally(later.close);
    expect(events.filter(isOurs)).toEqual([]);
  });

  it("leave out other sessions' events and templates' when filtered", async () => {
    const other = await api.requestSession();
    const filtered = await openEventStream(api.url, {
      query: { session_id: other },
      headers: { 'last-event-id': streamed[0]!.id },
    });
    await api.createTemplate();
    await api.deleteSession(other);
    const events = await filtered.until(({ event }) => event === 'session.ended').finally(filtered.close);
    expect([...new Set(events.map(({ data }) => data.data.session_id))]).toEqual([other]);
  });
});

it('a template announces each change', async () => {
  const stream = await openEventStream(api.url);
  const { id } = await api.createTemplate();
  expectStatus(await api.put(`/api/v1/templates/${id}`, { name: 'Renamed' }), 200);
  expectStatus(await api.delete(`/api/v1/templates/${id}`), 204);

  const isOurs = ({ data }: StreamedEvent) => data.data.template_id === id;
  const events = await stream
    .until((each) => isOurs(each) && each.event === 'template.deleted')
    .finally(stream.close);
  expect(events.filter(isOurs).map(({ event }) => event)).toEqual([
    'template.created',
    'template.updated',
    'template.deleted',
  ]);
});

describe("the subscribers' NATS user", () => {
  let nats: NatsConnection;

  beforeEach(async () => {
    nats = await connectAsSubscriber();
  });

  afterEach(() => nats.close());

  it.each(['paddock.sessions.create', 'paddock.events.session.ended', '$JS.API.STREAM.INFO.PADDOCK_EVENTS'])(
    'cannot publish on %s',
    async (subject) => {
      const refusals: unknown[] = [];
      void (async () => {
        for await (const status of nats.status()) refusals.push(status.permissionContext);
      })();
      nats.publish(subject, '{}');
      await eventually(async () =>
        expect(refusals).toContainEqual(expect.objectContaining({ operation: 'publish', subject })),
      );
    },
  );

  it.each(['>', 'paddock.>', 'paddock.sessions.create', '_INBOX.>'])(
    'cannot listen to commands or replies on %s',
    async (subject) => {
      const next = nats.subscribe(subject, { timeout: 10_000 })[Symbol.asyncIterator]().next();
      await expect(next).rejects.toMatchObject({ code: 'PERMISSIONS_VIOLATION' });
    },
  );

  it('is needed: NATS admits nobody without credentials', async () => {
    await expect(connect({ servers: new URL(sharedServer.eventsUrl).host })).rejects.toMatchObject({
      code: 'AUTHORIZATION_VIOLATION',
    });
  });
});
