import { defineReasons } from '@belay/actors';

export const historyReasons = defineReasons('history', {
  unrecorded: () => 'the build that wrote this log did not record why',
});
