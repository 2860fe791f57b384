import { answer, type ControlHandler, type ControlReply } from '@belay/control';
import { Body, Controller, Get, HttpCode, HttpException, Inject, Param, Post, Req } from '@nestjs/common';
import type { Authorized } from './admission';
import { ACTIONS, openApiDocument } from './openapi';
import { SERVED, type Served } from './served';

@Controller('api/v1')
export class ApiController {
  constructor(@Inject(SERVED) private readonly served: Served & { request: ControlHandler }) {}

  @Get('openapi.json')
  document(): object {
    return openApiDocument(this.served.build);
  }

  @Get('status')
  async status(): Promise<unknown> {
    return (await this.ask({ type: 'status' })).status;
  }

  @Get('counters')
  async counters(): Promise<unknown> {
    return (await this.ask({ type: 'counters' })).counters;
  }

  @Get('show/:view')
  async show(@Param('view') view: string): Promise<unknown> {
    return (await this.ask({ type: 'show', view })).rows;
  }

  @Post(':action')
  @HttpCode(200)
  act(@Param('action') type: string, @Body() body: unknown, @Req() { operator }: Authorized): Promise<ControlReply> {
    if (!ACTIONS.includes(type)) throw new HttpException(`The actions are ${ACTIONS.join(', ')}.`, 404);
    if (Array.isArray(body)) throw new HttpException('The body must be a JSON object.', 400);
    return this.ask({ ...Object(body), type }, operator);
  }

  private async ask(request: object, by = 'HTTP'): Promise<ControlReply> {
    const reply = await answer(request, by, this.served.request);
    if (!reply.ok) throw new HttpException(reply, reply.invalid ? 400 : 409);
    return reply;
  }
}
