// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * What the program needs to know of a frame. Between endpoints a frame is as it crosses the pseudowire, and as the
 * kernel would have received it: its outer VLAN tag is in `skb->vlan_tci`, and `skb->protocol` says what follows.
 */
#pragma once
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/pkt_cls.h>
#include <bpf/bpf_endian.h>
#include "tables.h"

#define TAG_OCTETS 4
#define MAX_TAGS 4
#define VLAN_ID_MASK 0x0fff

/* A large segment counts as the frames that it stands for. */
struct size {
	__u32 packets;
	__u32 bytes;
	__u32 longest;
};

static __always_inline bool is_vlan(__be16 type)
{
	return type == bpf_htons(ETH_P_8021Q) || type == bpf_htons(ETH_P_8021AD);
}

static __always_inline bool is_slow_protocol(struct __sk_buff *skb)
{
	return skb->protocol == bpf_htons(ETH_P_SLOW) && !skb->vlan_present;
}

/* The headers that each frame of a large TCP or UDP segment repeats. */
static __noinline __u32 repeated_octets(struct __sk_buff *skb)
{
	__u32 at = ETH_HLEN + (is_vlan(skb->protocol) ? TAG_OCTETS : 0);
	__u8 ip[10] = {}, data_offset = 0;

	bpf_skb_load_bytes(skb, at, ip, sizeof(ip));
	bool is_ipv4 = ip[0] >> 4 == 4;
	at += is_ipv4 ? (ip[0] & 15) * 4 : 40;
	if ((is_ipv4 ? ip[9] : ip[6]) != IPPROTO_TCP)
		return at + 8;
	bpf_skb_load_bytes(skb, at + 12, &data_offset, 1);
	return at + (data_offset >> 4) * 4;
}

static __always_inline struct size size_of(struct __sk_buff *skb)
{
	__u32 tag = skb->vlan_present ? TAG_OCTETS : 0, length = skb->len, payload = skb->gso_size;

	if (!payload)
		return (struct size){ 1, length + tag, length + tag };
	__u32 headers = repeated_octets(skb);
	__u32 packets = length > headers ? (length - headers + payload - 1) / payload : 1;
	return (struct size){ packets, length - headers + packets * (headers + tag), headers + tag + payload };
}

static __always_inline void count(struct traffic *traffic, struct size size)
{
	__sync_fetch_and_add(&traffic->packets, size.packets);
	__sync_fetch_and_add(&traffic->bytes, size.bytes);
}

static __always_inline int drop(struct endpoint *endpoint, enum drop cause)
{
	__u64 index = (__u32)cause;

	/* Keeps clang from checking one copy and using another, which the verifier of Linux 6.1 cannot follow. */
	barrier_var(index);
	if (index < DROP_CAUSES)
		__sync_fetch_and_add(&endpoint->drops[index], 1);
	return TC_ACT_SHOT;
}

static __always_inline __u32 mixed(__u32 hash)
{
	hash = (hash ^ hash >> 16) * 0x9e3779b1;
	return hash ^ hash >> 15;
}

/* The kernel's hash covers addresses and ports. The MAC addresses tell apart the flows that are not IP. */
static __always_inline __u32 flow_hash(struct __sk_buff *skb)
{
	__u32 hash = bpf_get_hash_recalc(skb);
	__u32 *macs = (void *)(long)skb->data;

	if ((void *)(macs + 3) <= (void *)(long)skb->data_end)
		hash ^= macs[0] ^ macs[1] ^ macs[2];
	return mixed(hash);
}

/*
 * Whether the sender left a checksum for the hardware to finish. No helper says so, but `bpf_l4_csum_replace` changes
 * nothing in just such a frame. It is tried on the first two octets, which are then put back.
 */
static __always_inline bool has_unfinished_checksum(struct __sk_buff *skb)
{
	__u16 *first = (void *)(long)skb->data;

	if ((void *)(first + 1) > (void *)(long)skb->data_end)
		return false;
	__u16 before = *first;
	bpf_l4_csum_replace(skb, 0, 0, 1, sizeof(before));
	first = (void *)(long)skb->data;
	if ((void *)(first + 1) > (void *)(long)skb->data_end)
		return false;
	bool is_unchanged = *first == before;
	*first = before;
	return is_unchanged;
}

/*
 * Makes the kernel take the frame for what its EtherType says now. No helper sets `skb->protocol`, but popping a tag
 * out of the bytes does, and the second of two pushes puts one there. The frame must have no tag in `skb->vlan_tci`.
 */
static __always_inline long read_type_again(struct __sk_buff *skb)
{
	return bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) ?: bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) ?:
	       bpf_skb_vlan_pop(skb) ?: bpf_skb_vlan_pop(skb);
}
