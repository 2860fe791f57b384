export { AlarmFeed, type AlarmNews } from './alarm-feed';
export { AlertmanagerSender } from './alertmanager';
export { Syslog } from './syslog';
