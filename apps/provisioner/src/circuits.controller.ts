import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { type CircuitConfig, ConfigError, loadCircuit } from '@belay/config';
import type { Admitted } from '@belay/http';
import {
  findCircuit,
  listCircuits,
  type ListedCircuit,
  NatsFleet,
  Provisioner,
  type RefusalKind,
  resultText,
  type Wish,
} from '@belay/provisioning';
import { Controller, Delete, Get, HttpException, Inject, Param, Put, Req, Res } from '@nestjs/common';
import { openApiDocument } from './openapi';

export const BUILD = Symbol('the build');
export const CIRCUIT_PATH = /^\/api\/v1\/circuits\/[^/?]+\/?(\?|$)/;

const STATUSES: Record<RefusalKind, number> = { conflict: 409, precondition: 412, busy: 429, unavailable: 503 };
/** More at once would run into the nodes' own limits, so the rest wait their turn. */
const CHANGES_AT_ONCE = 16;

const failure = (status: number, message: string): HttpException => new HttpException({ ok: false, message }, status);

/** RFC 9110, 13.1.1 and 13.1.2. */
function preconditionOf({
  'if-match': match,
  'if-none-match': noneMatch,
}: IncomingHttpHeaders): (etag?: string) => boolean {
  const lists = (header: string, etag?: string): boolean =>
    etag !== undefined && header.split(',').some((each) => ['*', etag].includes(each.trim()));
  return (etag) =>
    (match === undefined || lists(match, etag)) &&
    (noneMatch === undefined || !lists(noneMatch.replaceAll('W/', ''), etag));
}

function isDryRun({ url = '' }: Admitted): boolean {
  const query = url.split('?')[1] ?? '';
  if (!['', 'dryRun=true', 'dryRun=false'].includes(query))
    throw failure(400, 'The only query parameter is dryRun=true.');
  return query === 'dryRun=true';
}

function circuitOf(id: string, fields: object): CircuitConfig {
  try {
    return loadCircuit(id, fields);
  } catch (error) {
    throw error instanceof ConfigError ? failure(400, error.problems.map(({ message }) => message).join('\n')) : error;
  }
}

@Controller('api/v1')
export class CircuitsController {
  private readonly underWay = new Set<Promise<unknown>>();

  constructor(
    @Inject(BUILD) private readonly build: string,
    @Inject(NatsFleet) private readonly fleet: NatsFleet,
    @Inject(Provisioner) private readonly provisioner: Provisioner,
  ) {}

  @Get('openapi.json')
  document(): object {
    return openApiDocument(this.build);
  }

  @Get('circuits')
  async list(): Promise<ListedCircuit[]> {
    await this.requireNodes();
    return listCircuits(this.fleet);
  }

  @Get('circuits/:id')
  async get(@Param('id') id: string, @Res({ passthrough: true }) response: ServerResponse): Promise<unknown> {
    const found = await findCircuit(this.fleet, id);
    if (!found) await this.requireNodes();
    if (!found) throw failure(404, `No node that answers has a circuit ${id}.`);
    response.setHeader('ETag', found.etag);
    return found.settings;
  }

  @Put('circuits/:id')
  put(@Param('id') id: string, @Req() request: Admitted, @Res() response: ServerResponse): Promise<void> {
    return this.change({ id, circuit: circuitOf(id, request.fields ?? {}) }, request, response);
  }

  @Delete('circuits/:id')
  delete(@Param('id') id: string, @Req() request: Admitted, @Res() response: ServerResponse): Promise<void> {
    return this.change({ id }, request, response);
  }

  /** Without nodes, an empty answer would say that there are no circuits. */
  private async requireNodes(): Promise<void> {
    if ((await this.fleet.nodes(true)).length === 0) throw failure(503, 'No node answers.');
  }

  private async change(wish: Wish, request: Admitted, response: ServerResponse): Promise<void> {
    const options = {
      owner: 'api',
      by: request.caller.name,
      dryRun: isDryRun(request),
      precondition: preconditionOf(request.headers),
    } as const;
    const { underWay } = this;
    while (underWay.size >= CHANGES_AT_ONCE) await Promise.race(underWay).catch(() => undefined);
    const turn = this.provisioner.change([wish], options).finally(() => underWay.delete(turn));
    underWay.add(turn);
    const report = await turn;
    if ('refusal' in report) throw failure(STATUSES[report.refusal], report.message);
    const { ok, circuits, warnings } = report;
    const [result] = circuits as [(typeof circuits)[number]];
    const { outcome, action, etag } = result;
    if (etag && (outcome === 'made' || outcome === 'unchanged')) response.setHeader('ETag', etag);
    response
      .writeHead(outcome === 'waiting' ? 202 : outcome === 'made' && action === 'add' ? 201 : 200, {
        'Content-Type': 'application/json; charset=utf-8',
      })
      .end(JSON.stringify({ ok, message: resultText(result), ...result, warnings }));
  }
}
