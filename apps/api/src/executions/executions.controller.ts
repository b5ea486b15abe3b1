import { Controller, Get, Param, Post, Req, Res, UseGuards } from '@nestjs/common';
import {
  Executions,
  isErrorOfKind,
  ListExecutionsRequest,
  WaitRequest,
  type ExecutionSummary,
  type Submission,
} from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { wakeSandbox } from '@paddock/service';
import type { Request, Response } from 'express';
import { CallerGuard } from '../access/caller.guard';
import { callerGone } from '../http/caller-gone';
import { readQuery } from '../http/query';
import { readSubmission } from './read-submission';
import { ResultWaiter } from './result-waiter';
import { openObject, ResultWriter } from './result-writer';

type StatusReply = Pick<
  ExecutionSummary,
  'session_id' | 'status' | 'created_at' | 'completed_at' | 'execution_time'
> & {
  execution_id: string;
};

@Controller('api/v1')
@UseGuards(CallerGuard)
export class ExecutionsController {
  constructor(
    private readonly bus: Bus,
    private readonly waiter: ResultWaiter,
    private readonly results: ResultWriter,
  ) {}

  @Post('sessions/:id/execute')
  async execute(
    @Param('id') sessionId: string,
    @Req() http: Request,
    @Res() response: Response,
  ): Promise<void> {
    const { wait } = readQuery(http, WaitRequest);
    const { id, created_at, completed_at } = await this.submit(await readSubmission(sessionId, http));
    if (wait !== 'true')
      return void response
        .status(200)
        .json({ execution_id: id, status: 'submitted', submitted_at: created_at });
    if (completed_at === null) return this.sendWhenFinished(id, response);
    await this.results.send(response, await this.bus.request(Executions.result, { id }));
  }

  @Get('sessions/:id/executions')
  async list(
    @Param('id') sessionId: string,
    @Req() http: Request,
  ): Promise<{ executions: ExecutionSummary[]; total: number }> {
    const query = readQuery(http, ListExecutionsRequest);
    const { items, total } = await this.bus.request(Executions.list, { ...query, session_id: sessionId });
    return { executions: items, total };
  }

  @Get('executions/:id')
  async get(@Param('id') id: string, @Res() response: Response): Promise<void> {
    const { outcome, artifacts, ...summary } = await this.bus.request(Executions.get, { id });
    if (!outcome) return void response.json({ ...summary, result: null });
    await this.results.send(
      response,
      { ...summary, outcome, artifacts },
      `${openObject(summary)}"result":`,
      '}',
    );
  }

  @Get('executions/:id/status')
  async status(@Param('id') id: string): Promise<StatusReply> {
    const { session_id, status, created_at, completed_at, execution_time } = await this.bus.request(
      Executions.summary,
      { id },
    );
    return { execution_id: id, session_id, status, created_at, completed_at, execution_time };
  }

  @Get('executions/:id/result')
  async result(@Param('id') id: string, @Req() http: Request, @Res() response: Response): Promise<void> {
    const { wait } = readQuery(http, WaitRequest);
    const result = await this.bus.request(Executions.result, { id });
    await (wait === 'true' && !result.outcome
      ? this.sendWhenFinished(id, response)
      : this.results.send(response, result));
  }

  /** A sandbox that was paused for being idle is woken. Only a refusal asks, which spares every other execution. */
  private submit(submission: Submission): Promise<ExecutionSummary> {
    return this.bus.request(Executions.submit, submission).catch(async (error: unknown) => {
      if (!isErrorOfKind(error, 'conflict')) throw error;
      const { phase } = await wakeSandbox(this.bus, submission.session_id);
      if (phase !== 'running') throw error;
      return this.bus.request(Executions.submit, submission);
    });
  }

  private async sendWhenFinished(id: string, response: Response): Promise<void> {
    const result = await this.waiter.wait(id, callerGone(response));
    if (result) await this.results.send(response, result);
  }
}
