import type { Reason } from '@belay/actors';
import type { GroupConfig, NodeConfig } from '@belay/config';
import type { Hex, Tlv } from '@belay/wire';

/** All that the ICC layer knows of an application (RFC 7275, 4.4). */
export interface IccpApplication {
  /** As `show iccp` prints it; also the name of the unit that gets its notices. */
  name: string;
  /** As the RFC writes it. */
  title: string;
  version: number;
  /** The ICC layer lays these three out itself: they are alike in every application. */
  connectCode: number;
  disconnectCode: number;
  disconnectCauseCode: number;
  /** What its Application Data may hold. The ICC layer passes on only messages in which all of these parse. */
  dataTlvs: readonly Tlv<unknown>[];
  runsIn(group: GroupConfig, node: NodeConfig): boolean;
}

interface Connection {
  group: number;
  peer: string;
}

/** What the ICC layer tells an application's unit. `tlvs` are whole TLVs, one after another. */
export type IccpNotice = Connection &
  (
    | { type: 'iccp.connected'; generation: number }
    | {
        type: 'iccp.disconnected';
        /**
         * True when the peer said that it takes no part: a Disconnect, a withdrawn capability, or a NAK for an unknown
         * group or an application not in it. That is told even if the connection never was operational.
         */
        absent: boolean;
        reason: Reason;
      }
    /** One end has no room for the connection, so the peer may take part though it does not connect. */
    | { type: 'iccp.crowded-out' }
    | { type: 'iccp.data'; messageId: number; tlvs: Hex }
    /** The peer refused these TLVs with "ICCP Rejected Message". */
    | { type: 'iccp.rejected'; tlvs: Hex }
  );

/** What an application's unit asks of the ICC layer. One made for an earlier generation is dropped. */
export type IccpDecision = Connection & { generation: number } & (
    | /** Any number of TLVs; the ICC layer cuts them into messages that fit the session's PDUs. */
      { type: 'iccp.send'; tlvs: Hex }
    | { type: 'iccp.reject'; messageId: number; tlvs: Hex }
  );
