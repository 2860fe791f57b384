import { Controller, Get, Header, Inject, ServiceUnavailableException } from '@nestjs/common';
import { Registry } from 'prom-client';
import { SERVED, type Served } from './served';

@Controller()
export class ProbesController {
  constructor(@Inject(SERVED) private readonly served: Served) {}

  @Get('healthz')
  health(): object {
    return { ok: true, build: this.served.build };
  }

  @Get('readyz')
  async readiness(): Promise<object> {
    const unready = await this.served.unready();
    if (unready.length > 0) throw new ServiceUnavailableException({ ok: false, message: 'Not ready.', unready });
    return { ok: true, unready };
  }

  @Get('metrics')
  @Header('Content-Type', Registry.PROMETHEUS_CONTENT_TYPE)
  metrics(): Promise<string> {
    return this.served.metrics.metrics();
  }
}
