import type { ServerResponse } from 'node:http';
import { answer, LIVE_VIEWS, type ControlHandler, type ControlReply } from '@belay/control';
import { Controller, Get, HttpCode, HttpException, Inject, Param, Post, Req, Res } from '@nestjs/common';
import type { Admitted } from './admission';
import { openApiDocument } from './openapi';
import { SERVED, type Served } from './served';
import { SharedAnswers } from './shared-answers';

@Controller('api/v1')
export class ApiController {
  private readonly answers = new SharedAnswers();

  constructor(@Inject(SERVED) private readonly served: Served & { request: ControlHandler }) {}

  @Get('openapi.json')
  document(@Res() response: ServerResponse): Promise<void> {
    return this.share(response, 'openapi', async () => openApiDocument(this.served.build));
  }

  @Get('status')
  status(@Res() response: ServerResponse): Promise<void> {
    return this.share(response, 'status', async () => (await this.ask({ type: 'status' })).status);
  }

  @Get('config')
  config(@Res() response: ServerResponse): Promise<void> {
    return this.share(response, 'config', async () => {
      const { revision, config } = await this.ask({ type: 'config' });
      return { revision, config };
    });
  }

  @Get('counters')
  counters(@Res() response: ServerResponse): Promise<void> {
    return this.share(response, 'counters', async () => (await this.ask({ type: 'counters' })).counters);
  }

  @Get('show/:view')
  show(@Param('view') view: string, @Res() response: ServerResponse): Promise<void> {
    const kind = LIVE_VIEWS.find((known) => known === view) ?? 'no view';
    return this.share(response, kind, async () => (await this.ask({ type: 'show', view })).rows);
  }

  @Post(':action')
  @HttpCode(200)
  act(@Param('action') type: string, @Req() { caller, fields }: Admitted): Promise<ControlReply> {
    return this.ask({ ...fields, type }, caller.name);
  }

  private share(response: ServerResponse, kind: string, make: () => Promise<unknown>): Promise<void> {
    return this.answers.send(response, kind, 'application/json; charset=utf-8', async () =>
      JSON.stringify(await make()),
    );
  }

  private async ask(request: object, by = 'HTTP'): Promise<ControlReply> {
    const reply = await answer(request, by, this.served.request);
    if (!reply.ok) throw new HttpException(reply, reply.invalid ? 400 : reply.busy ? 429 : 409);
    return reply;
  }
}
