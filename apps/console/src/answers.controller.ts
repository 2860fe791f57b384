import { alarmList, CHARTS, circuitDetail, circuitEvidence, circuitList, circuitMonth } from '@belay/console';
import { customerReport, groupList, incidentCalled, incidentList, Moments, type Source } from '@belay/console';
import { MOST_LANES, STATES } from '@belay/console-api';
import { NotFoundError } from '@belay/forensics';
import { printable } from '@belay/logging';
import { BadRequestException, Controller, Get, Inject, NotFoundException, Query, Req, Res } from '@nestjs/common';
import { ServiceUnavailableException } from '@nestjs/common';
import type { ServerResponse } from 'node:http';
import * as z from 'zod';
import type { SignedIn } from './sign-in/guard';

export const SOURCE = Symbol('where the answers come from');

const time = z.coerce.number().min(0).max(1e14);
const count = z.coerce.number().int().min(0).max(1e12);
const text = z.string().max(2000);
const month = z
  .string()
  .regex(/^[12]\d{3}-(0[1-9]|1[0-2])$/)
  .optional();
const nothing = z.strictObject({});
const list = z.strictObject({ q: text, page: count }).partial();
const ofCircuit = z.strictObject({ circuit: text });
const setting = z.strictObject({
  lanes: text.transform((names) => names.split(',').slice(0, MOST_LANES)),
  from: time,
  to: time,
});
const moment = setting.extend({ at: time, node: text }).partial();

const REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'";

/** A control character in a peer's text is shown as its escape. */
const withEscapes = (answer: object): object =>
  JSON.parse(JSON.stringify(answer, (_, value: unknown) => (typeof value === 'string' ? printable(value) : value)));

async function answerTo<Asked, Answer>(
  schema: z.ZodType<Asked>,
  query: unknown,
  answer: (asked: Asked) => Answer | Promise<Answer>,
): Promise<Answer> {
  const { data, error } = schema.safeParse(query);
  if (error) {
    const names = error.issues.flatMap((issue) => (issue.code === 'unrecognized_keys' ? issue.keys : issue.path));
    throw new BadRequestException(printable(`This link has no valid ${names.join(', ')}.`));
  }
  try {
    return await answer(data);
  } catch (failure) {
    throw failure instanceof NotFoundError ? new NotFoundException(printable(failure.message)) : failure;
  }
}

/** These endpoints serve only the console's page. Unlike /api/v1, they may change with any build. */
@Controller('api/console')
export class AnswersController {
  private readonly moments: Moments;

  constructor(@Inject(SOURCE) private readonly source: Source) {
    this.moments = new Moments(source);
  }

  @Get('status')
  status(@Query() query: unknown, @Req() { user }: SignedIn): Promise<object> {
    return this.reply(nothing, query, () => ({ ...this.source.status, user }));
  }

  @Get('circuits')
  circuits(@Query() query: unknown): Promise<object> {
    const schema = list.extend({ state: z.enum(STATES).optional() });
    return this.reply(schema, query, (asked) => circuitList(this.source.overview, asked));
  }

  @Get('groups')
  groups(@Query() query: unknown): Promise<object> {
    return this.reply(list, query, (asked) => groupList(this.source, asked));
  }

  @Get('alarms')
  alarms(@Query() query: unknown): Promise<object> {
    return this.reply(list.extend({ circuit: text.optional() }), query, (asked) => alarmList(this.source, asked));
  }

  @Get('incidents')
  incidents(@Query() query: unknown): Promise<object> {
    return this.reply(list.extend({ node: text.optional() }), query, (asked) => incidentList(this.source, asked));
  }

  @Get('incident')
  incident(@Query() query: unknown): Promise<object> {
    return this.reply(z.strictObject({ id: text }), query, ({ id }) => ({ incident: incidentCalled(this.source, id) }));
  }

  @Get('circuit')
  circuit(@Query() query: unknown): Promise<object> {
    return this.reply(ofCircuit, query, ({ circuit }) => circuitDetail(this.source, circuit));
  }

  @Get('evidence')
  evidence(@Query() query: unknown): Promise<object> {
    return this.reply(ofCircuit, query, ({ circuit }) => circuitEvidence(this.source, circuit));
  }

  @Get('month')
  month(@Query() query: unknown): Promise<object> {
    return this.reply(ofCircuit.extend({ month }), query, (asked) =>
      circuitMonth(this.source, asked.circuit, asked.month),
    );
  }

  @Get('report')
  async report(@Query() query: unknown, @Res() response: ServerResponse): Promise<void> {
    const schema = z.strictObject({ customer: text, month });
    const page = await answerTo(schema, query, (asked) => customerReport(this.source, asked.customer, asked.month));
    response.writeHead(200, { 'Content-Type': 'text/html', 'Content-Security-Policy': REPORT_POLICY }).end(page);
  }

  @Get('picture')
  picture(@Query() query: unknown): Promise<object> {
    return this.reply(moment, query, (asked) => this.moments.picture(asked));
  }

  @Get('node')
  node(@Query() query: unknown): Promise<object> {
    const schema = moment.extend({ node: text, find: text.optional(), actor: text.optional() });
    return this.reply(schema, query, (asked) => this.moments.node(asked));
  }

  @Get('ladder')
  ladder(@Query() query: unknown): Promise<object> {
    return this.reply(setting.extend({ page: count.default(0) }), query, (asked) =>
      this.moments.ladder(asked, asked.page),
    );
  }

  @Get('record')
  record(@Query() query: unknown): Promise<object> {
    const schema = moment.extend({ node: text, seq: count });
    return this.reply(schema, query, (asked) => this.moments.record(asked.node, asked.seq, asked));
  }

  @Get('charts')
  charts(@Query() query: unknown): Promise<object> {
    return this.reply(nothing, query, () => ({ charts: CHARTS }));
  }

  private async reply<Asked>(
    schema: z.ZodType<Asked>,
    query: unknown,
    answer: (asked: Asked) => object,
  ): Promise<object> {
    const { freshness } = this.source;
    const value = await answerTo(schema, query, answer).catch((failure: unknown) => {
      const mayCome = failure instanceof NotFoundException && freshness.mode === 'reading';
      throw mayCome ? new ServiceUnavailableException('The console is still reading.') : failure;
    });
    return withEscapes({ ...value, freshness });
  }
}
