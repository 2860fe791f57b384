export { AlertmanagerSender } from './alertmanager';
