// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Ethernet over MPLS (RFC 4448), with a control word (RFC 4385), a flow label (RFC 6391) and in UDP (RFC 7510). */
#pragma once
#include <linux/ip.h>
#include <linux/udp.h>
#include "attachments.h"

/* A label stack entry: RFC 3032, 2.1. */
#define LABEL_SHIFT 12
#define BOTTOM_OF_STACK 0x100
#define FIRST_UNRESERVED_LABEL 16
#define LABEL_OCTETS 4
#define TTL_MASK 0xff
/* RFC 5085, 5.1.3: without a control word, this TTL in the pseudowire's label marks a VCCV packet. */
#define VCCV_TTL 1
#define MPLS_UDP_PORT 6635
/* `bpf_skb_adjust_room` leaves no less than an IPv4 header behind the Ethernet header. */
#define SHORTEST_STRIPPED (ETH_HLEN + 20)

/* What `to_pseudowire` returns, having changed nothing, for a frame that the kernel must first cut or finish. */
#define NEEDS_CUTTING (-2)

struct ip_udp {
	struct iphdr ip;
	struct udphdr udp;
};

/* The customer's header, while room is made in front of it. */
struct inner_header {
	__u32 macs[3];
	__be16 type;
	__be32 tags[MAX_TAGS];
	__u32 tag_count;
};

static __always_inline __be32 tag_of(struct __sk_buff *skb)
{
	return bpf_htonl((__u32)bpf_ntohs(skb->vlan_proto) << 16 | (__u16)skb->vlan_tci);
}

/*
 * Makes room as a UDP tunnel does, so that a large segment stays whole until an interface has to cut it. The kernel
 * does that only for IP that is in no tunnel yet.
 */
static __always_inline bool grow_as_tunnel(struct __sk_buff *skb, __u32 room, struct inner_header *inner)
{
	__u32 tag = skb->vlan_present ? TAG_OCTETS : 0;
	__u64 flags = BPF_F_ADJ_ROOM_FIXED_GSO | BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 | BPF_F_ADJ_ROOM_ENCAP_L4_UDP |
		      BPF_F_ADJ_ROOM_ENCAP_L2_ETH | BPF_F_ADJ_ROOM_ENCAP_L2(ETH_HLEN + tag);

	inner->type = skb->protocol;
	if (skb->len + room + tag > 0xffff || bpf_skb_adjust_room(skb, room + tag, BPF_ADJ_ROOM_MAC, flags))
		return false;
	if (tag) {
		inner->tags[0] = tag_of(skb);
		inner->tag_count = 1;
		bpf_skb_vlan_pop(skb);
	}
	return true;
}

static __always_inline enum drop grow_in_front(struct __sk_buff *skb, __u32 room, struct inner_header *inner)
{
	for (int i = 0; i < MAX_TAGS && skb->vlan_present; i++) {
		inner->tags[i] = tag_of(skb);
		inner->tag_count = i + 1;
		if (bpf_skb_vlan_pop(skb))
			return MALFORMED;
	}
	if (skb->vlan_present)
		return WRONG_TAGS;
	struct ethhdr *ethernet = (void *)(long)skb->data;
	if ((void *)(ethernet + 1) > (void *)(long)skb->data_end)
		return MALFORMED;
	inner->type = ethernet->h_proto;
	return bpf_skb_change_head(skb, room + inner->tag_count * TAG_OCTETS, 0) ? TOO_BIG : PASSES;
}

#define PUT(at, end, value)                              \
	do {                                             \
		if ((at) + sizeof(value) > (end))        \
			return -1;                       \
		*(typeof(value) *)(at) = (value);        \
		(at) += sizeof(value);                   \
	} while (0)

/* Without `inner`, what follows the labels is a VCCV packet. */
static __always_inline long write_headers(struct __sk_buff *skb, const struct hop *hop, __u32 sending, __u32 hash,
					  const struct inner_header *inner)
{
	__u64 length = READ_ONCE(hop->length), ip_at = READ_ONCE(hop->ip_at);

	if (length < ETH_HLEN || length > MAX_HOP_HEADER || ip_at > MAX_HOP_HEADER)
		return -1;
	if (bpf_skb_store_bytes(skb, 0, hop->header, length, 0))
		return -1;
	void *start = (void *)(long)skb->data, *end = (void *)(long)skb->data_end;
	if (ip_at) {
		struct ip_udp *outer = start + ip_at;
		if ((void *)(outer + 1) > end)
			return -1;
		__u16 total = skb->len - ip_at;
		__u32 sum = (__u16)~outer->ip.check + bpf_htons(total);
		outer->ip.tot_len = bpf_htons(total);
		outer->ip.check = ~(sum + (sum >> 16));
		outer->udp.len = bpf_htons(total - sizeof(outer->ip));
		/* RFC 7510, 3: fourteen bits of entropy. */
		outer->udp.source = bpf_htons(0xc000 | hash >> 18);
	}
	void *at = start + length;
	__u32 ttl = inner || sending & CONTROL_WORD ? 255 : VCCV_TTL;
	__be32 word = bpf_htonl((sending & ~0xfff) | (sending & FLOW_LABEL ? 0 : BOTTOM_OF_STACK) | ttl);
	PUT(at, end, word);
	if (sending & FLOW_LABEL) {
		/* RFC 6391, 1.3: no reserved label, and a TTL of 1. */
		__u32 label = FIRST_UNRESERVED_LABEL + (hash >> 8) % ((1 << 20) - FIRST_UNRESERVED_LABEL);
		word = bpf_htonl(label << LABEL_SHIFT | BOTTOM_OF_STACK | 1);
		PUT(at, end, word);
	}
	if (!inner)
		return 0;
	if (sending & CONTROL_WORD) {
		/* RFC 4448, 4.6: sequence number 0 says that none is used. */
		word = 0;
		PUT(at, end, word);
	}
	for (int i = 0; i < 3; i++) {
		word = inner->macs[i];
		PUT(at, end, word);
	}
	for (int i = 0; i < MAX_TAGS && i < inner->tag_count; i++) {
		word = inner->tags[i];
		PUT(at, end, word);
	}
	__be16 type = inner->type;
	PUT(at, end, type);
	return 0;
}

static __always_inline int to_pseudowire(struct __sk_buff *skb, const struct run *run, struct endpoint *pseudowire, bool is_cut)
{
	enum drop cause = check_gate(run, pseudowire->gate);
	if (cause != PASSES)
		return drop(pseudowire, cause);
	struct path *path = row_of(&paths, pseudowire->path);
	if (!path)
		return TC_ACT_SHOT;
	__u32 sending = READ_ONCE(pseudowire->sending);
	__u32 hash = path->udp_peer || path->has_several_hops || sending & FLOW_LABEL ? flow_hash(skb) : 0;
	struct hop *hop = row_of(&hops, READ_ONCE(path->hops[hash % BUCKETS]));
	if (!hop || !hop->ifindex)
		return drop(pseudowire, NO_PATH);
	__u32 room = hop->length + LABEL_OCTETS * (1 + !!(sending & FLOW_LABEL) + !!(sending & CONTROL_WORD));
	struct size size = size_of(skb);
	if (room + size.longest > ETH_HLEN + hop->mtu)
		return drop(pseudowire, TOO_BIG);

	struct inner_header inner = {};
	__u32 *macs = (void *)(long)skb->data;
	if ((void *)(macs + 3) > (void *)(long)skb->data_end)
		return drop(pseudowire, MALFORMED);
	__builtin_memcpy(inner.macs, macs, sizeof(inner.macs));
	if (hop->ip_at != ETH_HLEN || !grow_as_tunnel(skb, room, &inner)) {
		/* No interface can cut or finish what is behind labels. */
		if (!is_cut && (skb->gso_size || has_unfinished_checksum(skb)))
			return NEEDS_CUTTING;
		cause = grow_in_front(skb, room, &inner);
		if (cause != PASSES)
			return drop(pseudowire, cause);
	}
	if (pseudowire->requested_vlan)
		inner.tags[0] = (inner.tags[0] & ~bpf_htonl(VLAN_ID_MASK)) | bpf_htonl(pseudowire->requested_vlan);
	if (write_headers(skb, hop, sending, hash, &inner))
		return drop(pseudowire, MALFORMED);
	count(&pseudowire->out, size);
	return bpf_redirect(hop->ifindex, 0);
}

/* Whether an IPv4 packet is MPLS in UDP for this node. If so, `source` is its sender. */
static __always_inline bool is_own_udp(struct __sk_buff *skb, const struct node *node, __be32 *source)
{
	union {
		struct ip_udp headers;
		__u32 words[5];
	} outer;
	struct iphdr *ip = &outer.headers.ip;
	__u64 sum = 0;

	if (bpf_skb_load_bytes(skb, ETH_HLEN, &outer, sizeof(outer)))
		return false;
	if (ip->protocol != IPPROTO_UDP || outer.headers.udp.dest != bpf_htons(MPLS_UDP_PORT) || ip->daddr != node->address)
		return false;
	for (int i = 0; i < 5; i++)
		sum += outer.words[i];
	*source = ip->saddr;
	/* The host's stack gets, and refuses, what has options, is a fragment, is cut short or has a bad checksum. */
	return ip->version == 4 && ip->ihl == 5 && !(ip->frag_off & bpf_htons(0x3fff)) && ip->saddr &&
	       ETH_HLEN + bpf_ntohs(ip->tot_len) <= skb->len && sum % 0xffff == 0;
}

enum payload { NO_PAYLOAD, CUSTOMER_FRAME, VCCV_PACKET };

/* Steps `at` over what follows the pseudowire's own label stack entry, up to the customer's frame or the VCCV packet. */
static __always_inline enum payload skip_to_payload(struct __sk_buff *skb, __u32 receiving, __u32 entry, __u32 *at)
{
	bool has_vccv_ttl = (entry & TTL_MASK) == VCCV_TTL;
	__be32 word;

	if (receiving & FLOW_LABEL) {
		if (entry & BOTTOM_OF_STACK || bpf_skb_load_bytes(skb, *at, &word, sizeof(word)))
			return NO_PAYLOAD;
		entry = bpf_ntohl(word);
		*at += LABEL_OCTETS;
		if (entry >> LABEL_SHIFT < FIRST_UNRESERVED_LABEL)
			return NO_PAYLOAD;
	}
	if (!(entry & BOTTOM_OF_STACK))
		return NO_PAYLOAD;
	if (!(receiving & CONTROL_WORD))
		return receiving & PROBES && has_vccv_ttl ? VCCV_PACKET : CUSTOMER_FRAME;
	if (bpf_skb_load_bytes(skb, *at, &word, sizeof(word)))
		return NO_PAYLOAD;
	/* RFC 4385, 2 and 5: data starts with the nibble 0, and the associated channel with 1. */
	__u32 nibble = bpf_ntohl(word) >> 28;
	if (nibble)
		return nibble == 1 ? VCCV_PACKET : NO_PAYLOAD;
	*at += sizeof(word);
	return CUSTOMER_FRAME;
}

/* Takes the first `length` octets off. */
static __always_inline long strip_headers(struct __sk_buff *skb, __u32 length)
{
	const __be16 ipv4 = bpf_htons(ETH_P_IP);
	struct ethhdr inner;

	if (bpf_skb_load_bytes(skb, length, &inner, sizeof(inner)))
		return -1;
	if (skb->len < length + SHORTEST_STRIPPED && bpf_skb_change_tail(skb, length + ETH_ZLEN, 0))
		return -1;
	/* `bpf_skb_adjust_room` takes only what the kernel holds to be IP. */
	if (skb->protocol != ipv4 && (bpf_skb_store_bytes(skb, 2 * ETH_ALEN, &ipv4, sizeof(ipv4), 0) || read_type_again(skb)))
		return -1;
	if (bpf_skb_adjust_room(skb, -length, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO))
		return -1;
	if (bpf_skb_store_bytes(skb, 0, &inner, sizeof(inner), BPF_F_INVALIDATE_HASH))
		return -1;
	return inner.h_proto == ipv4 ? 0 : read_type_again(skb);
}
