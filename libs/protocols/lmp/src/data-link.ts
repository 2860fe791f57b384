import { defineMachine, type Reason } from '@belay/actors';

export type DataLinkState = 'Down' | 'Test' | 'PasvTest' | 'Up/Free' | 'Up/Alloc';

/** RFC 4204, 11.3.2, without events 1 and 2: a data link keeps its traffic when the control channel is lost. */
export type DataLinkEvent = { reason?: Reason } & {
  type:
    | 'evStartTst'
    | 'evStartPsv'
    | 'evTestOK'
    | 'evTestRcv'
    | 'evTestFail'
    | 'evPsvTestFail'
    | 'evLnkAlloc'
    | 'evLnkDealloc'
    | 'evTestRet'
    | 'evSummaryFail'
    | 'evLocalizeFail'
    | 'evdcDown';
};

export const VERIFY_INTERVAL_MS = 50;

const free = { evLnkAlloc: 'Up/Alloc', evSummaryFail: 'Down', evdcDown: 'Down' } as const;
const allocated = { on: { evLnkDealloc: 'Up/Free', evLocalizeFail: 'Down' } } as const;

/** RFC 4204, Figure 5: a data link's transmit direction. */
export const activeDataLink = defineMachine<Exclude<DataLinkState, 'PasvTest'>, null, DataLinkEvent, 'send Test'>({
  kind: 'lmp-data-link',
  initial: 'Down',
  states: {
    Down: { on: { evStartTst: 'Test', evTestOK: 'Up/Free' } },
    Test: {
      entry: 'sendTest',
      exit: 'stopTest',
      on: { evTestOK: 'Up/Free', evTestFail: 'Down', evTestRet: { actions: 'sendTest' } },
    },
    'Up/Free': { on: { ...free, evStartTst: 'Test' } },
    'Up/Alloc': allocated,
  },
  actions: {
    sendTest(self) {
      self.output('send Test');
      self.startTimer('evTestRet', VERIFY_INTERVAL_MS);
    },
    stopTest: (self) => self.stopTimer('evTestRet'),
  },
});

/** RFC 4204, Figure 6: a data link's receive direction. */
export const passiveDataLink = defineMachine<Exclude<DataLinkState, 'Test'>, null, DataLinkEvent>({
  kind: 'lmp-passive-data-link',
  initial: 'Down',
  states: {
    Down: { on: { evStartPsv: 'PasvTest', evTestOK: 'Up/Free' } },
    PasvTest: { on: { evTestRcv: 'Up/Free', evPsvTestFail: 'Down' } },
    'Up/Free': { on: { ...free, evStartPsv: 'PasvTest' } },
    'Up/Alloc': allocated,
  },
});
