// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* A VPLS: learning, ageing, flooding and split horizon (RFC 4762, 4). */
#pragma once
#include "addresses.h"
#include "frames.h"
#include "gates.h"

/* Marks a frame on the copy interface as the program's own. The endpoint's row is in the bits below. */
#define COPY_MARK 0xbe100000
#define COPY_ROW_MASK 0x000fffff
#define GROUP_ADDRESS 1

static __always_inline bool is_open(const struct run *run, const struct endpoint *endpoint)
{
	if (endpoint->path)
		return check_gate(run, endpoint->gate) == PASSES;
	struct circuit *circuit = row_of(&circuits, endpoint->circuit);
	struct port *port = circuit ? row_of(&ports, circuit->ports[0]) : 0;
	return port && check_gate(run, port->gate) == PASSES;
}

/* Each copy needs headers of its own, so it goes to the copy interface, whose program sends it on. */
static __noinline void flood(struct __sk_buff *skb, __u32 copy_ifindex, __u32 row, const struct endpoint *source)
{
	for (int i = 0; i < MAX_VPLS_ENDPOINTS && row; i++) {
		struct endpoint *each = row_of(&endpoints, row);
		if (!each)
			return;
		skb->mark = COPY_MARK | row;
		row = READ_ONCE(each->next);
		if (each != source && !(each->path && source->path))
			bpf_clone_redirect(skb, copy_ifindex, 0);
	}
}

/* The row of the one endpoint that the frame is for. 0 if it has been flooded, or is for none. */
static __always_inline __u32 bridge(struct __sk_buff *skb, const struct run *run, struct endpoint *source, __u32 source_row)
{
	__u32 lan_row = source->lan, tick = run->now_ns >> TICK_SHIFT;
	struct lan *lan = row_of(&lans, lan_row);
	struct ethhdr *ethernet = (void *)(long)skb->data;

	if (!lan || (void *)(ethernet + 1) > (void *)(long)skb->data_end)
		return 0;
	__u64 from = address_key(lan_row, ethernet->h_source), to = address_key(lan_row, ethernet->h_dest);
	if (from & GROUP_ADDRESS) {
		drop(source, MALFORMED);
		return 0;
	}
	__u32 from_slot = first_slot(run->node, from), to_slot = first_slot(run->node, to);
	prefetch(&addresses, from_slot);
	__u32 row = to & GROUP_ADDRESS ? 0 : place_of(lan, find_address(to_slot, to), tick);
	learn(lan, from_slot, from, source_row, tick);
	if (row == source_row)
		return 0;
	struct endpoint *target = row ? row_of(&endpoints, row) : 0;
	/* An address behind an endpoint that has closed has moved, or is about to. */
	if (!target || target->lan != lan_row || !is_open(run, target)) {
		flood(skb, run->node->copy_ifindex, READ_ONCE(lan->first), source);
		return 0;
	}
	if (!(target->path && source->path))
		return row;
	drop(source, SPLIT_HORIZON);
	return 0;
}
