import { Answers, CHARTS, incidentList } from '@belay/console';
import { MOST_LANES } from '@belay/console-api';
import { NotFoundError } from '@belay/forensics';
import { printable } from '@belay/logging';
import { BadRequestException, Controller, Get, Inject, NotFoundException, Query } from '@nestjs/common';
import * as z from 'zod';

const time = z.coerce.number().min(0).max(1e14);
const count = z.coerce.number().int().min(0);
const text = z.string().max(2000);
const setting = z.strictObject({
  lanes: text.transform((names) => names.split(',').slice(0, MOST_LANES)),
  from: time,
  to: time,
});
const question = setting.extend({ at: time, node: text, search: text, find: text, actor: text }).partial();

/** A control character in a peer's text is shown as its escape. */
const withEscapes = (answer: object): object =>
  JSON.parse(JSON.stringify(answer, (_, value: unknown) => (typeof value === 'string' ? printable(value) : value)));

function reply<Asked>(schema: z.ZodType<Asked>, query: unknown, answer: (asked: Asked) => object): object {
  const { data, error } = schema.safeParse(query);
  if (error) {
    const names = error.issues.flatMap((issue) => (issue.code === 'unrecognized_keys' ? issue.keys : issue.path));
    throw new BadRequestException(printable(`This link has no valid ${names.join(', ')}.`));
  }
  try {
    return withEscapes(answer(data));
  } catch (failure) {
    throw failure instanceof NotFoundError ? new NotFoundException(printable(failure.message)) : failure;
  }
}

/** These endpoints serve only the console's page. Unlike /api/v1, they may change with any build. */
@Controller('api/console')
export class AnswersController {
  constructor(@Inject(Answers) private readonly answers: Answers) {}

  @Get('fleet')
  fleet(@Query() query: unknown): object {
    return reply(question, query, (asked) => this.answers.fleet(asked));
  }

  @Get('node')
  node(@Query() query: unknown): object {
    return reply(question, query, (asked) => this.answers.node(asked));
  }

  @Get('incidents')
  incidents(@Query() query: unknown): object {
    return reply(question, query, ({ search }) => incidentList(this.answers.watch, search));
  }

  @Get('ladder')
  ladder(@Query() query: unknown): object {
    return reply(setting.extend({ page: count.default(0) }), query, (asked) => this.answers.ladder(asked, asked.page));
  }

  @Get('record')
  record(@Query() query: unknown): object {
    const schema = z.strictObject({ node: text, seq: count, at: time.optional() });
    return reply(schema, query, ({ node, seq, at }) => this.answers.record(node, seq, at));
  }

  @Get('charts')
  charts(@Query() query: unknown): object {
    return reply(z.strictObject({}), query, () => CHARTS);
  }
}
