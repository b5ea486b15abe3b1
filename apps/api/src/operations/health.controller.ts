import { Controller, Get, Res, UseGuards } from '@nestjs/common';
import { BACK_END_SERVICES, healthOf, type DependencyHealth, type ServiceHealth } from '@paddock/contracts';
import { Bus } from '@paddock/messaging';
import { allUp, down, Health } from '@paddock/service';
import type { Response } from 'express';
import { VisitorGuard } from '../access/caller.guard';

@Controller('health')
@UseGuards(VisitorGuard)
export class HealthController {
  constructor(
    private readonly bus: Bus,
    private readonly health: Health,
  ) {}

  @Get()
  async report(@Res() response: Response): Promise<void> {
    const reports = await Promise.all([
      this.health.report(),
      ...BACK_END_SERVICES.map((service) => this.ask(service)),
    ]);
    const dependencies: Record<string, DependencyHealth> = {};
    for (const [name, state] of reports.flatMap((report) => Object.entries(report.dependencies))) {
      // Several services report on the database, say. It is down if it is down for any of them.
      if (dependencies[name]?.status !== 'down') dependencies[name] = state;
    }
    const limits = reports.find((report) => report.limits)?.limits ?? {};
    const warnings = Object.entries(limits)
      .filter(([, { enforced }]) => !enforced)
      .map(([name, { detail, remedy }]) =>
        `The ${name} limit is not enforced. ${detail} ${remedy ?? ''}`.trim(),
      );
    warnings.push(...reports.flatMap((report) => report.warnings ?? []));
    const healthy = allUp(dependencies);
    if (!healthy) response.setHeader('Retry-After', '1');
    response
      .status(healthy ? 200 : 503)
      .json({ status: healthy ? 'healthy' : 'unhealthy', dependencies, limits, warnings });
  }

  private ask(service: (typeof BACK_END_SERVICES)[number]): Promise<ServiceHealth> {
    return this.bus.request(healthOf(service), null).then(
      (report) => ({ ...report, dependencies: { [service]: { status: 'up' }, ...report.dependencies } }),
      (error: unknown) => ({ dependencies: { [service]: down(error) } }),
    );
  }
}
