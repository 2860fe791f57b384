// Writes the pages of docs/ and the chart's CRDs, which come from the code; with --check, only says which are out of date.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { changesOf, type TableShape } from '@belay/actors';
import { configJsonSchema, FILE_LIMITS } from '@belay/config';
import { fleetAlarms } from '@belay/nats';
import { serviceAlarms } from '@belay/oversight';
import { NODE_MACHINES, UNIT_ALARMS } from '@belay/gateway';
import { resourceDefinitions } from '@belay/kubernetes';
import { roleMachine } from '@belay/redundancy';
import { runtimeAlarms } from '@belay/runtime';
import { stringify } from 'yaml';

interface Schema {
  type?: string | string[];
  description?: string;
  default?: unknown;
  'x-expected'?: string;
  'x-reload'?: string;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | false;
  items?: Schema;
  anyOf?: Schema[];
  required?: string[];
}

const prettier = createRequire(import.meta.url)('prettier') as typeof import('prettier');
const cell = (text: unknown): string => String(text ?? '').replaceAll('|', '\\|');
const table = (heads: string[], rows: unknown[][]): string =>
  [heads, heads.map(() => '---'), ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`).join('\n');

/** The mapping that a value is or holds, and how its key is written in a path. */
function mappingIn(schema: Schema, suffix = ''): [Schema, string] | undefined {
  if (schema.properties) return [schema, suffix];
  if (schema.items) return mappingIn(schema.items, '[]');
  if (schema.additionalProperties) return mappingIn(schema.additionalProperties, '.NAME');
  return schema.anyOf?.map((each) => mappingIn(each, suffix)).find(Boolean);
}

function expected(schema: Schema): string {
  if (schema['x-expected']) return schema['x-expected'];
  if (schema.items) return mappingIn(schema) ? 'a list; see below' : `a list, each ${expected(schema.items)}`;
  if (schema.additionalProperties && !mappingIn(schema))
    return `by name, each ${expected(schema.additionalProperties)}`;
  const [first, second] = schema.anyOf ?? [];
  if (first?.items) return expected(first);
  if (first) return [...new Set([first, second ?? first].map(expected))].join(', or ');
  return mappingIn(schema) ? 'a mapping; see below' : 'see [labs](labs.md)';
}

/** A mapping or a list of them has no entry of its own, unless a change of anything in it needs a restart. */
function onReload(key: Schema, needsRestart: boolean): string {
  if (needsRestart || key['x-reload'] === 'restart') return 'restart';
  return mappingIn(key) ? '' : (key['x-reload'] ?? '');
}

function sections({ properties = {}, required = [] }: Schema, path: string, needsRestart = false): string[] {
  const keys = Object.entries(properties);
  const fallback = (key: string, { default: value }: Schema): string =>
    required.includes(key) ? 'required' : typeof value === 'string' ? `\`${value}\`` : '';
  const rows = keys.map(([key, each]) => [
    `\`${key}\``,
    each.description,
    expected(each),
    fallback(key, each),
    onReload(each, needsRestart),
  ]);
  const inner = keys.flatMap(([key, each]) => {
    const [mapping, suffix] = mappingIn(each) ?? [];
    const parent = path.replace(/^nodes\.NAME\.?/, '');
    return mapping
      ? sections(mapping, `${parent && `${parent}.`}${key}${suffix}`, onReload(each, needsRestart) === 'restart')
      : [];
  });
  return [
    `## ${path ? `\`${path}\`` : 'The file'}`,
    table(['Key', 'Meaning', 'Value', 'Default', 'Reload'], rows),
    ...inner,
  ];
}

const configuration = (): string[] => [
  '# Configuration',
  'YAML, and so JSON too; one file may describe one node or a fleet. `belay init` writes one to start from, with a JSON Schema for your editor, and `belay check` validates. Top-level keys that begin with `x-` are ignored, and can hold anchors. Paths below are within a node, except those of [`circuits`](circuits.md).',
  `A file is UTF-8, or UTF-16 with a byte order mark, and has any line ends. YAML tags such as \`!include\` are refused. It holds at most ${FILE_LIMITS.bytes / 2 ** 20} MiB and ${FILE_LIMITS.values.toLocaleString('en')} values, counting aliases, and nests at most ${FILE_LIMITS.depth} levels deep.`,
  'The column Reload says what a change of the key does to a running node: it is `hitless`, it `interrupts` the traffic or session of its object at worst, or it needs a `restart`.',
  ...sections(configJsonSchema() as Schema, ''),
];

function commands(): string[] {
  const help = (...words: string[]): string =>
    execFileSync(process.execPath, ['dist/belay.js', ...words, '--help'], { encoding: 'utf8' }).trim();
  const fenced = (text: string): string => `\`\`\`text\n${text}\n\`\`\``;
  const names = Array.from(
    (help().split('Commands:')[1] ?? '').matchAll(/^ {2}([a-z][\w-]*) /gm),
    ([, name = '']) => name,
  ).filter((name) => name !== 'help');
  return ['# Commands', fenced(help()), ...names.flatMap((name) => [`## belay ${name}`, fenced(help(name))])];
}

function alarms(): string[] {
  const kinds = [
    ...UNIT_ALARMS,
    ...Object.values(runtimeAlarms),
    ...Object.values(fleetAlarms),
    ...Object.values(serviceAlarms),
  ].toSorted((a, b) => a.code.localeCompare(b.code));
  const rows = kinds.map(({ code, severity, serviceAffecting, meaning, remedy }) => [
    `\`${code}\``,
    `${severity}${serviceAffecting ? ', affects service' : ''}`,
    meaning,
    remedy,
  ]);
  return [
    '# Alarms',
    "An alarm's id is its code and its subject, such as `peer-down:pe2`, and is the same in every boot. Raising and clearing are records in the log. [Monitoring](monitoring.md) says where they are shown and sent.",
    table(['Code', 'Severity', 'Meaning', 'Remedy'], rows),
  ];
}

function diagram(table: TableShape & { initial: string }): string {
  const names = Object.keys(table.states);
  const id = (state: string): string => `s${names.indexOf(state)}`;
  const lines = [
    ...names.map((name) => `state "${name}" as ${id(name)}`),
    `[*] --> ${id(table.initial)}`,
    ...changesOf(table).map(
      ({ from, to, events }) => `${id(from)} --> ${id(to)}: ${events.join(', ').replace(/[:;]/g, '')}`,
    ),
  ];
  return ['```mermaid', 'stateDiagram-v2', ...lines.map((line) => `  ${line}`), '```'].join('\n');
}

const machines = (): string[] => [
  '# State machines',
  'Each heading is the `kind` of its transitions in the log. Events that change no state are left out.',
  ...NODE_MACHINES.flatMap(({ kind, table: declared }) => [`## ${kind}`, diagram(declared)]),
  '## The role of a bundle or service',
  'The log has what users see of it, as transitions of the kinds `bundle` and `election`.',
  diagram(roleMachine.table),
];

const MADE = 'Made by `npm run docs`: change the code, not this';
const files = [
  ...Object.entries({ configuration, commands, alarms, machines }).map(([name, parts]) => ({
    filepath: `docs/${name}.md`,
    source: [`<!-- ${MADE} page. -->`, ...parts()].join('\n\n'),
  })),
  ...resourceDefinitions().map((definition) => ({
    filepath: `deploy/helm/belay/crds/${definition.metadata.name}.yaml`,
    source: `# ${MADE} file.\n${stringify(definition, { aliasDuplicateObjects: false, lineWidth: 0, version: '1.1' })}`,
  })),
];

for (const { filepath, source } of files) {
  const text = await prettier.format(source, { ...(await prettier.resolveConfig(filepath)), filepath });
  if (existsSync(filepath) && readFileSync(filepath, 'utf8') === text) continue;
  if (!process.argv.includes('--check')) writeFileSync(filepath, text);
  else {
    console.error(`${filepath} is out of date. Run \`npm run docs\`.`);
    process.exitCode = 1;
  }
}
