/** RFC 4204, 3.2.2 and 7: whether `value` is older than `than`, across the wrap. */
export const isBefore = (value: number, than: number): boolean => ((than - value) | 0) > 0;

export const nextMessageId = (id: number): number => (id + 1) >>> 0;

/** The next TxSeqNum skips 0, which is never sent, and 1, which means a restart (RFC 4204, 3.2.2). */
export const nextTxSeqNum = (txSeqNum: number): number => (txSeqNum === 0xffff_ffff ? 2 : txSeqNum + 1);

/** Message_Ids start from the wall clock, so that those of a new boot follow those of the last. */
export const firstMessageId = (time: number): number => Math.floor(time) >>> 0;

/** How often a message is sent, the first transmission included (RFC 4204, 10, and erratum 823). */
export const RETRY_LIMIT = 3;
export const backOffMs = (transmissions: number): number => 500 * 2 ** (transmissions - 1);
