// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * The addresses that each VPLS has learnt. The table is open-addressed, since a BPF hash map costs two cache misses in
 * a row for each address. The program only fills slots, and the driver only frees them.
 */
#pragma once
#include "tables.h"

/* An address is in one of this many slots, which begin at a cache line. */
#define ADDRESS_WINDOW 16
#define ADDRESSES_A_LINE 4
/* An address's time is written only this often, so that processors do not fight over it. */
#define REFRESH_TICKS 128

static __always_inline __u64 address_key(__u32 lan, const __u8 *mac)
{
	return (__u64)lan << 48 | (__u64)*(__u16 *)(mac + 4) << 32 | *(__u32 *)mac;
}

static __always_inline __u32 first_slot(const struct node *node, __u64 key)
{
	key = (key ^ key >> 32) * node->address_seed;
	return ((key ^ key >> 32) * node->address_seed >> (64 - ADDRESS_BITS)) & -ADDRESSES_A_LINE;
}

static __always_inline struct address *slot_at(__u32 slot)
{
	return row_of(&addresses, slot % (1 << ADDRESS_BITS));
}

static __noinline struct address *find_address(__u32 first, __u64 key)
{
	for (int i = 0; i < ADDRESS_WINDOW; i++) {
		struct address *slot = slot_at(first + i);
		if (slot && READ_ONCE(slot->key) == key)
			return slot;
	}
	return 0;
}

static __noinline struct address *add_address(__u32 first, __u64 key)
{
	for (int i = 0; i < ADDRESS_WINDOW; i++) {
		struct address *slot = slot_at(first + i);
		__u64 before = slot ? __sync_val_compare_and_swap(&slot->key, 0, key) : 0;
		if (!before || before == key)
			return slot;
	}
	return 0;
}

/* The row of the endpoint that an address is behind. 0 if it is unknown, flushed or too old. */
static __always_inline __u32 place_of(const struct lan *lan, const struct address *known, __u32 tick)
{
	if (!known || (__s32)(tick - known->seen_tick) > (__s32)lan->ageing_ticks)
		return 0;
	__u32 place = READ_ONCE(known->place);
	return place >> ENDPOINT_BITS == lan->generation ? place % (1 << ENDPOINT_BITS) : 0;
}

static __always_inline void learn(struct lan *lan, __u32 first, __u64 key, __u32 endpoint, __u32 tick)
{
	struct address *slot = find_address(first, key);
	__u32 generation = READ_ONCE(lan->generation), place = generation << ENDPOINT_BITS | endpoint;

	if (slot && slot->place == place && tick - slot->seen_tick <= REFRESH_TICKS)
		return;
	if (!slot || slot->place >> ENDPOINT_BITS != generation)
		slot = lan->addresses >= lan->max_addresses ? 0 : slot ?: add_address(first, key);
	if (!slot) {
		__sync_fetch_and_add(&lan->unlearnt, 1);
		return;
	}
	slot->seen_tick = tick;
	if (__sync_lock_test_and_set(&slot->place, place) >> ENDPOINT_BITS != generation)
		__sync_fetch_and_add(&lan->addresses, 1);
}
