import { sameJson } from '@belay/actors';
import { AlertmanagerSender } from '@belay/alerting';
import { isKeptOverStop } from '@belay/mlacp';
import { type RunningNode, runtimeAlarms } from '@belay/runtime';

/** Sends a node's alarms to the Alertmanagers that its configuration names. A lab's nodes have no such link. */
export class AlertmanagerLink {
  private urls?: readonly string[];
  private sender?: AlertmanagerSender;

  constructor(private readonly node: RunningNode) {
    node.onRecord((record) => record.kind === 'step' && record.input.type === 'configure' && this.configure());
    node.alarms.listen((news) =>
      this.sender?.changed(news.flatMap(({ type, alarm }) => (type === 'alarm.cleared' ? alarm : []))),
    );
    this.configure();
  }

  /** Call it after the node has ended. */
  async close(): Promise<void> {
    await this.sender?.close(isKeptOverStop);
  }

  private configure(): void {
    const { node } = this;
    const urls = node.config.alertmanager?.urls;
    if (sameJson(urls, this.urls)) return;
    void this.sender?.close();
    this.urls = urls;
    this.sender =
      urls &&
      new AlertmanagerSender({
        urls,
        labels: { node: node.name },
        standing: node.alarms.rows,
        fault: (url, message) => node.alarm(runtimeAlarms.alertmanagerUnreachable, url, message),
      });
  }
}
