import { parseDuration, parseSize, scalars } from '@belay/config';
import type { Command } from 'commander';
import { UsageError } from './exit';

const parser =
  (parse: (text: string) => number | undefined, expected: string) =>
  (text: string): number => {
    const value = parse(text);
    if (value === undefined) throw new UsageError(`${JSON.stringify(text)} is not ${expected}.`);
    return value;
  };

export const duration = parser(parseDuration, 'a duration with a unit, such as 500ms, 30s or 5m');
export const size = parser(parseSize, 'a size, such as 512MiB or 10GB');
export const positiveInteger = parser(
  (text) => (/^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined),
  'a whole number above 0',
);

export const withIfRevision = (command: Command): Command =>
  command.option('--if-revision <n>', 'only if the node is still at this revision', positiveInteger);

export type RevisionsByNode = (node: string) => number | undefined;

function revisionsByNode(text: string): RevisionsByNode {
  const entries = text.split(',').map((entry) => entry.trim().split('=').reverse());
  const revisions = new Map(entries.map(([number = '', node]) => [node, positiveInteger(number)]));
  // Otherwise a misspelt name would turn the check off.
  return (node) => revisions.get(node) ?? revisions.get(undefined) ?? failFor(node);
}

function failFor(node: string): never {
  throw new UsageError(`--if-revision gives no revision for ${node}.`);
}

export const withIfRevisions = (command: Command): Command =>
  command.option(
    '--if-revision <n>',
    'only if each node is still at this revision, or at its own as in pe1=4,pe2=7',
    revisionsByNode,
  );

export const withDryRun = (command: Command, prints = ''): Command =>
  command.option('--dry-run', `change nothing: print ${prints}what the simulator says would become of the circuits`);

export const withJson = (command: Command): Command => command.option('--json', 'print JSON');

/** Adds an option that may also come from the environment: `--nats-creds` from BELAY_NATS_CREDS. */
export function withSetting(command: Command, flags: string, help: string, parse?: (text: string) => unknown): Command {
  const option = command.createOption(flags, help);
  option.env(`BELAY_${option.name().replaceAll('-', '_').toUpperCase()}`);
  return command.addOption(parse ? option.argParser(parse) : option);
}

/** The options of `NatsOptions`. */
export function withNats(command: Command): Command {
  withSetting(command, '--nats <url>', 'NATS servers, separated by commas');
  withSetting(command, '--nats-domain <name>', 'the JetStream domain, as behind a leaf node');
  withSetting(command, '--nats-creds <file>', 'a NATS credentials file');
  withSetting(command, '--nats-nkey <file>', "a file with a user's NKey seed");
  withSetting(command, '--nats-ca <file>', 'the authority to trust for TLS');
  withSetting(command, '--nats-cert <file>', 'a client certificate for TLS');
  return withSetting(command, '--nats-key <file>', "that certificate's key");
}

type SecretOption = 'natsCreds' | 'natsNkey' | 'natsKey' | 'httpTokenFile' | 'httpKey';

/** The files of keys and tokens among the options of NATS and HTTP. */
export function secretFilesOf(options: Partial<Record<SecretOption, string>>): string[] {
  const { natsCreds, natsNkey, natsKey, httpTokenFile, httpKey } = options;
  return [natsCreds, natsNkey, natsKey, httpTokenFile, httpKey].flatMap((file) => file || []);
}

/** The options of `StreamOptions`. */
export function withStreams(command: Command): Command {
  withSetting(command, '--stream-replicas <n>', 'copies in JetStream (3 in a cluster, else 1)', positiveInteger);
  withSetting(command, '--stream-max-age <duration>', 'how long JetStream keeps logs (30d)', duration);
  return withSetting(command, '--stream-max-bytes <size>', 'the size at which the stream is full', size);
}

export const withHistory = (command: Command): Command =>
  withSetting(
    command,
    '--history-max-age <duration>',
    'how long JetStream keeps timelines and incidents (400d)',
    duration,
  );

function alertmanagerUrl(text: string): string {
  const { data, error } = scalars.httpUrl.safeParse(text);
  if (error) throw new UsageError(`--alertmanager ${error.issues[0]?.message}`);
  return data;
}

export const withAlertmanager = (command: Command): Command =>
  withSetting(command, '--alertmanager <url>', "Alertmanagers for a service's alarms, separated by commas", (text) =>
    text.split(',').map(alertmanagerUrl),
  );

/** The options of `HttpOptions`. */
export function withHttp(command: Command): Command {
  withSetting(command, '--http <addr:port>', 'serve HTTP; a port alone binds to loopback');
  withSetting(command, '--http-token-file <file>', 'tokens for actions, one NAME:TOKEN a line');
  withSetting(command, '--http-cert <file>', 'a certificate, to serve HTTPS');
  return withSetting(command, '--http-key <file>', "that certificate's key");
}

/** The options of the console's `SignInOptions`. */
export function withSignIn(command: Command): Command {
  withSetting(command, '--oidc-issuer <url>', "the OpenID Connect provider that signs the console's users in");
  withSetting(command, '--oidc-client-id <id>', "the console's client there");
  withSetting(command, '--oidc-secret-file <file>', "a file with that client's secret");
  withSetting(command, '--oidc-allow <who>', 'NAME@DOMAIN, @DOMAIN, group:NAME, sub:ID or anyone, separated by commas');
  withSetting(command, '--oidc-scope <scopes>', 'what the provider is asked for (openid email profile)');
  return withSetting(command, '--url <url>', "with a sign-in, the console's address as browsers have it");
}
