// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* A VPLS: learning, ageing, flooding and split horizon (RFC 4762, 4). */
#pragma once
#include "frames.h"
#include "gates.h"

/* Marks a frame on the copy interface as the program's own. The endpoint's row is in the bits below. */
#define COPY_MARK 0xbe100000
#define COPY_ROW_MASK 0x000fffff
/* An address's time is written only this often, so that processors do not fight over it. */
#define REFRESH_TICKS 128

static __always_inline void learn(struct lan *lan, const struct address_key *key, __u32 source, __u32 tick)
{
	struct address *known = bpf_map_lookup_elem(&addresses, key);
	__u32 generation = READ_ONCE(lan->generation);

	if (!known || known->generation != generation) {
		struct address fresh = { source, generation, tick };
		if (lan->addresses >= lan->max_addresses)
			__sync_fetch_and_add(&lan->unlearnt, 1);
		else if (known ? __sync_lock_test_and_set(&known->generation, generation) != generation :
				 !bpf_map_update_elem(&addresses, key, &fresh, BPF_NOEXIST))
			__sync_fetch_and_add(&lan->addresses, 1);
		else if (!known)
			__sync_fetch_and_add(&lan->unlearnt, 1);
	}
	if (known && (known->endpoint != source || tick - known->seen_tick > REFRESH_TICKS)) {
		known->endpoint = source;
		known->seen_tick = tick;
	}
}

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
	struct address_key from = { source->lan }, to = from;
	struct lan *lan = row_of(&lans, from.lan);
	struct ethhdr *ethernet = (void *)(long)skb->data;
	__u32 tick = run->now_ns >> TICK_SHIFT;

	if (!lan || (void *)(ethernet + 1) > (void *)(long)skb->data_end)
		return 0;
	__builtin_memcpy(from.mac, ethernet->h_source, ETH_ALEN);
	__builtin_memcpy(to.mac, ethernet->h_dest, ETH_ALEN);
	if (from.mac[0] & 1) {
		drop(source, MALFORMED);
		return 0;
	}
	struct address *known = to.mac[0] & 1 ? 0 : bpf_map_lookup_elem(&addresses, &to);
	bool is_fresh = known && known->generation == lan->generation && (__s32)(tick - known->seen_tick) <= (__s32)lan->ageing_ticks;
	__u32 row = is_fresh ? READ_ONCE(known->endpoint) : 0;
	learn(lan, &from, source_row, tick);
	if (row == source_row)
		return 0;
	struct endpoint *target = row ? row_of(&endpoints, row) : 0;
	/* An address behind an endpoint that has closed has moved, or is about to. */
	if (!target || target->lan != to.lan || !is_open(run, target)) {
		flood(skb, run->node->copy_ifindex, READ_ONCE(lan->first), source);
		return 0;
	}
	if (!(target->path && source->path))
		return row;
	drop(source, SPLIT_HORIZON);
	return 0;
}
