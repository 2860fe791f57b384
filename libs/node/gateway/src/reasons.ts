import { defineReasons } from '@belay/actors';

export const gatewayReasons = defineReasons('gateway', {
  undrained: () => 'an operator ended the drain',
  drained: () => 'an operator drained it',
  leaving: () => 'it is about to stop',
});
