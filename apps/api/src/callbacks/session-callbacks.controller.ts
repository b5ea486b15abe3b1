import { Controller, HttpCode, Param, Post, Req } from '@nestjs/common';
import { ContainerExitedCallback, ContainerReadyCallback, Sessions } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { Settings } from '@paddock/service';
import type { Request } from 'express';
import { callbackCaller, unauthorizedCallback } from '../access/callback-caller';
import { readJson } from '../http/json-body';

@Controller('internal/sessions/:id')
export class SessionCallbacksController {
  constructor(
    private readonly bus: Bus,
    private readonly settings: Settings,
  ) {}

  @Post('container_ready')
  @HttpCode(200)
  async ready(@Param('id') id: string, @Req() http: Request): Promise<{ message: string }> {
    this.authorize(id, http);
    const { container_id, pod_name = null } = (await readJson(http, ContainerReadyCallback)).value;
    await this.bus.request(Sessions.containerReady, { session_id: id, container_id, pod_name });
    return { message: 'The session is running.' };
  }

  @Post('container_exited')
  @HttpCode(200)
  async exited(@Param('id') id: string, @Req() http: Request): Promise<{ message: string }> {
    this.authorize(id, http);
    const {
      container_id = null,
      exit_code,
      exit_reason,
      retryable,
    } = (await readJson(http, ContainerExitedCallback)).value;
    await this.bus.request(Sessions.containerExited, {
      session_id: id,
      container_id,
      exit_code,
      exit_reason,
      retryable,
    });
    return { message: 'The exit is recorded.' };
  }

  private authorize(id: string, http: Request): void {
    const caller = callbackCaller(http, this.settings.env.INTERNAL_API_TOKEN);
    if (caller !== null && caller !== id) throw unauthorizedCallback('The token belongs to another session.');
  }
}
