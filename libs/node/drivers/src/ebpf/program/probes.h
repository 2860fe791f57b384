// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * VCCV packets (RFC 5085) between the pacer and the pseudowires. They take the rows, next hops and headers that the
 * customer's frames take, but no gate stops them (RFC 6870, 5.1), and they count as no customer's traffic.
 */
#pragma once
#include "pseudowires.h"

/* IEEE 802's second EtherType for local experiments. */
#define PROBE_ETHER_TYPE 0x88b6
/* RFC 5880, 4.1: the mandatory section. */
#define BFD_OCTETS 24

/* Stands for the Ethernet header on the copy interface, where the pacer has its socket. `kernel-probes.ts` has the same. */
struct probe_header {
	/* Where the VCCV packet starts, in a frame for the pacer. */
	__be16 at;
	/* This node's label for the pseudowire. */
	__be32 label;
	__u8 unused[6];
	__be16 type;
} __attribute__((packed));

static __always_inline int from_pacer(struct __sk_buff *skb)
{
	struct probe_header header;

	if (bpf_skb_load_bytes(skb, 0, &header, sizeof(header)))
		return TC_ACT_SHOT;
	struct label *label = row_of(&labels, bpf_ntohl(header.label));
	struct endpoint *pseudowire = label ? row_of(&endpoints, READ_ONCE(label->endpoint)) : 0;
	struct path *path = pseudowire ? row_of(&paths, pseudowire->path) : 0;
	if (!pseudowire || !path || !(READ_ONCE(pseudowire->receiving) & PROBES))
		return TC_ACT_SHOT;
	/* The probes of one pseudowire are one flow, so that they always test the same one of the core's equal paths. */
	__u32 sending = READ_ONCE(pseudowire->sending), hash = mixed(bpf_ntohl(header.label));
	struct hop *hop = row_of(&hops, READ_ONCE(path->hops[hash % BUCKETS]));
	if (!hop || !hop->ifindex)
		return TC_ACT_SHOT;
	__u32 growth = hop->length + LABEL_OCTETS * (1 + !!(sending & FLOW_LABEL)) - sizeof(header);
	if (skb->len + growth > ETH_HLEN + hop->mtu || bpf_skb_change_head(skb, growth, 0))
		return TC_ACT_SHOT;
	return write_headers(skb, hop, sending, hash, 0) ? TC_ACT_SHOT : bpf_redirect(hop->ifindex, 0);
}

/* Notes the time of a packet that the pacer expects, which saves half the cost of a probe. Returns whether it was one. */
static __always_inline bool note_repeat(struct __sk_buff *skb, const struct run *run, __u32 label, __u32 at)
{
	struct repeat *repeat = row_of(&repeats, label % REPEAT_SLOTS);
	__u64 packet[REPEAT_WORDS] = {}, difference = 0;

	if (!repeat || READ_ONCE(repeat->label) != label)
		return false;
	__u64 length = READ_ONCE(repeat->length);
	if (length > sizeof(packet))
		return false;
	/* Keeps clang from joining the two checks into one on a copy, which the verifier of Linux 6.1 cannot follow. */
	barrier_var(length);
	if (length < BFD_OCTETS || bpf_skb_load_bytes(skb, at, packet, length))
		return false;
	for (int i = 0; i < REPEAT_WORDS; i++)
		difference |= packet[i] ^ repeat->packet[i];
	if (difference)
		return false;
	repeat->heard_at_ns = run->now_ns;
	return true;
}

/* RFC 5085, 5.3: a packet that comes before both ends have offered VCCV is discarded. */
static __always_inline int to_pacer(struct __sk_buff *skb, const struct run *run, const struct endpoint *pseudowire,
				    __u32 label, __u32 at)
{
	struct probe_header header = { bpf_htons(at), bpf_htonl(label), {}, bpf_htons(PROBE_ETHER_TYPE) };

	if (!(READ_ONCE(pseudowire->receiving) & PROBES))
		return TC_ACT_SHOT;
	if (note_repeat(skb, run, label, at))
		return TC_ACT_STOLEN;
	if (bpf_skb_store_bytes(skb, 0, &header, sizeof(header), 0))
		return TC_ACT_SHOT;
	return bpf_redirect(run->node->cut_ifindex, 0);
}
