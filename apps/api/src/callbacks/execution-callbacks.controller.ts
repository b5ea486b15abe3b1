import { Readable } from 'node:stream';
import { Controller, HttpCode, Param, Post, Req, Res } from '@nestjs/common';
import {
  ArtifactsCallback,
  EXECUTION_ID,
  executionNotFound,
  Executions,
  HeartbeatCallback,
  isErrorOfKind,
  LIMITS,
  randomName,
  ResultCallback,
  StatusCallback,
} from '@paddock/contracts';
import type { AttemptReference, ExecutionOutput, RequestClass } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Settings, type JsonBody } from '@paddock/service';
import { ObjectStore, resultPrefix } from '@paddock/storage';
import type { Request, Response } from 'express';
import { callbackCaller } from '../access/callback-caller';
import { idempotencyKey } from '../http/idempotency';
import { readJson } from '../http/json-body';
import { LargeBodies } from './large-bodies';
import { toArtifacts } from './reported-artifacts';
import { outputJson } from './reported-output';

interface Receipt {
  message: string;
}

@Controller('internal/executions/:id')
export class ExecutionCallbacksController {
  private readonly largeBodies = new LargeBodies();

  constructor(
    private readonly bus: Bus,
    private readonly objects: ObjectStore,
    private readonly settings: Settings,
  ) {}

  @Post('result')
  async result(@Param('id') id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { repeat } = await this.largeBodies.admit(http, () => this.record(id, http));
    response
      .status(repeat ? 200 : 201)
      .json({ message: repeat ? 'The result was already recorded.' : 'The result is recorded.' });
  }

  @Post('status')
  @HttpCode(200)
  async status(@Param('id') id: string, @Req() http: Request): Promise<Receipt> {
    const { attempt, body } = await this.read(id, http, StatusCallback);
    await this.bus.request(Executions.reportStatus, {
      ...attempt,
      status: body.value.status,
      error: body.value.error ?? null,
    });
    return { message: 'The status is recorded.' };
  }

  @Post('heartbeat')
  @HttpCode(200)
  async heartbeat(@Param('id') id: string, @Req() http: Request): Promise<Receipt> {
    const { attempt } = await this.read(id, http, HeartbeatCallback);
    await this.bus.request(Executions.reportHeartbeat, attempt);
    return { message: 'The heartbeat is recorded.' };
  }

  @Post('artifacts')
  @HttpCode(200)
  async artifacts(@Param('id') id: string, @Req() http: Request): Promise<Receipt> {
    const { attempt, body } = await this.read(id, http, ArtifactsCallback);
    await this.bus.request(Executions.reportArtifacts, {
      ...attempt,
      artifacts: toArtifacts(body.value.artifacts),
    });
    return { message: 'The artifacts are recorded.' };
  }

  private async record(id: string, http: Request): Promise<{ repeat: boolean }> {
    const { attempt, body } = await this.read(id, http, ResultCallback, LIMITS.resultBodyBytes);
    const {
      status,
      exit_code = null,
      execution_time = null,
      metrics = null,
      stdout_truncated,
      stderr_truncated,
    } = body.value;
    const report = {
      ...attempt,
      idempotency_key: idempotencyKey(http),
      status,
      artifacts: toArtifacts(body.value.artifacts),
    };
    const output = await this.storeOutput(id, outputJson(body));
    const outcome = { exit_code, execution_time, metrics, stdout_truncated, stderr_truncated, output };
    const { repeat, kept } = await this.bus
      .request(Executions.reportResult, { ...report, outcome })
      .catch(async (error: unknown) => {
        // Only after a clear refusal. With no answer, the result may have been recorded all the same.
        if (isErrorOfKind(error, 'conflict', 'execution_not_found', 'invalid'))
          await this.discardOutput(output);
        throw error;
      });
    if (!kept) await this.discardOutput(output);
    return { repeat };
  }

  private async read<Body extends { attempt?: number | null }>(
    id: string,
    http: Request,
    type: RequestClass<Body>,
    maxBytes?: number,
  ): Promise<{ attempt: AttemptReference; body: JsonBody<Body> }> {
    const sessionId = callbackCaller(http, this.settings.env.INTERNAL_API_TOKEN);
    if (!EXECUTION_ID.test(id)) throw executionNotFound(id);
    const body = await readJson(http, type, maxBytes);
    return { attempt: { id, attempt: body.value.attempt ?? null, session_id: sessionId }, body };
  }

  private async storeOutput(id: string, json: string): Promise<ExecutionOutput> {
    if (Buffer.byteLength(json) <= LIMITS.inlineOutputBytes) return { json };
    const key = resultPrefix(id) + randomName(24);
    await this.objects.put(key, Readable.from([Buffer.from(json)]));
    return { key };
  }

  private async discardOutput(output: ExecutionOutput): Promise<void> {
    if ('key' in output) await this.objects.delete(output.key);
  }
}
