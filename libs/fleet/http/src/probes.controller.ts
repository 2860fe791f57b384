import type { ServerResponse } from 'node:http';
import { WorkQueue } from '@belay/control';
import { Controller, Get, Inject, Req, Res, ServiceUnavailableException } from '@nestjs/common';
import { Registry } from 'prom-client';
import type { Admitted } from './admission';
import { SERVED, type Served } from './served';
import { SharedAnswers } from './shared-answers';

/** Shown to anonymous callers in place of the real reasons, which name bundles, services and peers. */
const WITHHELD = ['the reasons are shown only on loopback or with a token'];

@Controller()
export class ProbesController {
  private readonly answers = new SharedAnswers();
  private readonly probes = new WorkQueue();

  constructor(@Inject(SERVED) private readonly served: Served) {}

  /** Waits for an answer from the protocols' thread, since that may hang while the HTTP thread still runs. */
  @Get('healthz')
  async health(): Promise<object> {
    await this.unready();
    return { ok: true, build: this.served.build };
  }

  @Get('readyz')
  async readiness(@Req() { caller }: Admitted): Promise<object> {
    const unready = await this.unready();
    if (unready.length === 0) return { ok: true, unready };
    throw new ServiceUnavailableException({
      ok: false,
      message: 'Not ready.',
      unready: caller.isTrusted ? unready : WITHHELD,
    });
  }

  @Get('metrics')
  metrics(@Req() { caller: { isTrusted } }: Admitted, @Res() response: ServerResponse): Promise<void> {
    const kind = isTrusted ? 'all' : 'open';
    return this.answers.send(response, kind, Registry.PROMETHEUS_CONTENT_TYPE, () => this.served.metrics(isTrusted));
  }

  private unready(): Promise<string[]> {
    return this.probes.run(() => this.served.unready(), 'unready');
  }
}
