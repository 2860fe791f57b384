import { type AlarmRow, isoTime, listOf } from '@belay/actors';

/** Alertmanager keeps no alert over its restart, so all are sent again at this interval. */
const RESEND_MS = 10_000;
const RETRY_MS = 2000;
const ANSWER_MS = 3000;
/** Longer than a restart of Alertmanager. */
const FAULT_AFTER_MS = 10_000;
/** After this, Alertmanager's default `resolve_timeout` has ended an alert that nobody resolved. */
const RESOLVE_TIMEOUT_MS = 300_000;
/** How long an alert that must outlast its sender fires, unless it is resolved. */
const LASTING_MS = 86_400_000;

/** A `postableAlert` of Alertmanager's API v2. Its labels are its identity. */
interface Alert {
  labels: Record<string, string>;
  annotations: Record<string, string>;
  startsAt?: string;
  endsAt?: string;
}

export interface AlertmanagerOptions {
  /** Of each Alertmanager of a cluster, with or without the API's path. */
  urls: readonly string[];
  /** On every alert, beside `alertname`, `severity` and `subject`. */
  labels: Record<string, string>;
  /** The alarms that stand. Those that are `planned` are not sent. */
  standing(): readonly AlarmRow[];
  /** Hears why an Alertmanager has taken nothing for a while, and without a message that it does again. */
  fault?(url: string, message?: string): void;
}

type Subject = Pick<AlarmRow, 'code' | 'severity' | 'subject' | 'message' | 'circuits' | 'customers'>;

const keyOf = ({ labels }: Alert): string => JSON.stringify(labels);

/** One Alertmanager, with one request at a time. */
class Receiver {
  /** The alerts that it may hold as firing, and until when, on the monotonic clock. */
  private readonly held = new Map<string, { alert: Alert; until: number }>();
  private sending: Promise<void> = Promise.resolve();
  private isQueued = false;
  private timer?: NodeJS.Timeout;
  private failingSince?: number;
  private reported?: string;

  constructor(
    private readonly url: string,
    private readonly firing: () => Alert[],
    private readonly fault: AlertmanagerOptions['fault'],
  ) {}

  mayHold(alert: Alert, forMs: number): void {
    const until = Math.max(performance.now() + forMs, this.held.get(keyOf(alert))?.until ?? 0);
    this.held.set(keyOf(alert), { alert, until });
  }

  send(): Promise<void> {
    if (this.isQueued) return this.sending;
    this.isQueued = true;
    return (this.sending = this.sending.then(() => this.exchange()));
  }

  async close(): Promise<void> {
    await this.send();
    clearTimeout(this.timer);
    this.report(undefined);
  }

  private async exchange(): Promise<void> {
    this.isQueued = false;
    const firing = this.firing();
    const keys = new Set(firing.map(keyOf));
    for (const alert of firing) this.mayHold(alert, RESOLVE_TIMEOUT_MS);
    for (const [key, { until }] of this.held) if (until < performance.now()) this.held.delete(key);
    const ended = [...this.held].filter(([key]) => !keys.has(key));
    const endsAt = isoTime(Date.now());
    const resolved = ended.map(([, { alert }]) => ({ ...alert, startsAt: undefined, endsAt }));
    const failure = await this.post([...firing, ...resolved]);
    if (!failure) for (const [key] of ended) this.held.delete(key);
    this.failingSince = failure ? (this.failingSince ?? performance.now()) : undefined;
    if (performance.now() - (this.failingSince ?? 0) >= FAULT_AFTER_MS || !failure) this.report(failure);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.send(), failure ? RETRY_MS : RESEND_MS).unref();
  }

  /** Resolves to why it failed, if it did. An empty list is sent too, so that a wrong URL shows before it matters. */
  private async post(alerts: Alert[]): Promise<string | undefined> {
    try {
      const response = await fetch(`${this.url.replace(/(\/api\/v2(\/alerts)?)?\/*$/, '')}/api/v2/alerts`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json' },
        body: JSON.stringify(alerts),
        redirect: 'manual',
        signal: AbortSignal.timeout(ANSWER_MS),
      });
      await response.body?.cancel();
      return response.ok ? undefined : `it answers with status ${response.status}`;
    } catch (error) {
      const { message, cause } = error as Error & { cause?: NodeJS.ErrnoException };
      return cause?.message || cause?.code || message;
    }
  }

  private report(failure: string | undefined): void {
    if (failure !== this.reported) this.fault?.(this.url, failure && `${this.url} takes no alerts: ${failure}`);
    this.reported = failure;
  }
}

/** Keeps Alertmanagers' alerts equal to a set of alarms. */
export class AlertmanagerSender {
  private readonly receivers: Receiver[];
  private outlasts?: (row: AlarmRow) => boolean;

  constructor(private readonly options: AlertmanagerOptions) {
    this.receivers = [...new Set(options.urls)].map((url) => new Receiver(url, () => this.firing(), options.fault));
    this.changed();
  }

  /** Call it whenever the alarms have changed. Name those that were `cleared` if an earlier process may have sent them. */
  changed(cleared: readonly Subject[] = []): void {
    for (const receiver of this.receivers) {
      for (const alarm of cleared) receiver.mayHold(this.alertOf(alarm), LASTING_MS);
      void receiver.send();
    }
  }

  /** Sends once more. An alarm that `outlasts` the sender fires for a day; the others end at `resolve_timeout`. */
  async close(outlasts?: (row: AlarmRow) => boolean): Promise<void> {
    this.outlasts = outlasts;
    await Promise.all(this.receivers.splice(0).map((receiver) => receiver.close()));
  }

  private firing(): Alert[] {
    return this.options
      .standing()
      .filter(({ planned }) => planned === undefined)
      .map((row) => ({
        ...this.alertOf(row),
        startsAt: row.since,
        endsAt: this.outlasts?.(row) ? isoTime(Date.now() + LASTING_MS) : undefined,
      }));
  }

  private alertOf({ code, severity, subject, message, circuits = [], customers = [] }: Subject): Alert {
    return {
      labels: { alertname: code, severity, subject, ...this.options.labels },
      annotations: {
        summary: message,
        ...(circuits.length > 0 && { circuits: listOf(circuits) }),
        ...(customers.length > 0 && { customers: listOf(customers) }),
      },
    };
  }
}
