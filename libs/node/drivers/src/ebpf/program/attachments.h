// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* Frames into and out of attachments, with their VLAN tags (RFC 4448, 4.4.1). */
#pragma once
#include "frames.h"
#include "gates.h"

static __always_inline struct port *port_of(struct __sk_buff *skb)
{
	__u32 *row = row_of(&port_rows, skb->ifindex);
	struct port *port = row ? row_of(&ports, *row) : 0;

	/* The kernel reuses a hash table's entry at once, even while it is being read. */
	return port && port->ifindex == skb->ifindex ? port : 0;
}

static __always_inline __u32 tag_count(const struct endpoint *attachment)
{
	return attachment->inner_vlan ? 2 : attachment->vlan ? 1 : 0;
}

/* `vlan-table.ts` finds the slots in the same way. Eight neighbouring VLANs are side by side, to share the cache. */
static __noinline __u32 find_vlan(__u32 circuit, __u32 id)
{
	__u32 first = ((circuit * 0x9e3779b1 ^ id >> 3) * 0x85ebca6b >> (32 - VLAN_SLOT_BITS)) + id % 8;

	for (int i = 0; i < VLAN_PROBES; i++) {
		__u64 *slot = row_of(&vlans, (first + 8 * i) % (1 << VLAN_SLOT_BITS));
		__u64 entry = slot ? READ_ONCE(*slot) : 0;
		__u32 row = entry % (1 << ENDPOINT_BITS);
		if (!entry || (row && entry >> ENDPOINT_BITS == ((__u64)circuit << 24 | id)))
			return row;
	}
	return 0;
}

/* The attachment that takes a frame from this port, with its row. */
static __always_inline struct endpoint *attachment_of(struct __sk_buff *skb, const struct port *port, __u32 *row)
{
	__u32 circuit_row = READ_ONCE(port->circuit), vlan = 0, inner_vlan = 0;
	struct circuit *circuit = row_of(&circuits, circuit_row);
	__be16 inner;

	*row = circuit ? READ_ONCE(circuit->whole) : 0;
	if (!*row && skb->vlan_present) {
		vlan = skb->vlan_tci & VLAN_ID_MASK;
		*row = find_vlan(circuit_row, vlan);
		if (!*row && is_vlan(skb->protocol) && !bpf_skb_load_bytes(skb, ETH_HLEN, &inner, sizeof(inner))) {
			inner_vlan = bpf_ntohs(inner) & VLAN_ID_MASK;
			*row = find_vlan(circuit_row, vlan << 12 | inner_vlan);
		}
	}
	/* A service's pseudowire is usually in the row behind its attachment. */
	prefetch(&endpoints, *row + 1);
	struct endpoint *attachment = *row ? row_of(&endpoints, *row) : 0;
	if (!attachment || attachment->circuit != circuit_row)
		return 0;
	return attachment->vlan == vlan && attachment->inner_vlan == inner_vlan ? attachment : 0;
}

/* The pseudowire that a plan has just moved the attachment to, or 0. */
static __always_inline __u32 moved_to(const struct endpoint *attachment)
{
	__u32 row = READ_ONCE(attachment->planned);
	struct endpoint *pseudowire = row ? row_of(&endpoints, row) : 0;
	__u32 *state = pseudowire ? row_of(&gates, READ_ONCE(pseudowire->gate)) : 0;

	return state && READ_ONCE(*state) != GATE_CLOSED ? row : 0;
}

/* Leaves a frame from the attachment with the tags that cross the service. */
static __always_inline long strip_tags(struct __sk_buff *skb, const struct endpoint *attachment)
{
	int surplus = tag_count(attachment) - attachment->crossing_tags;

	if (surplus < 0)
		return bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0);
	return (surplus > 0 && bpf_skb_vlan_pop(skb)) || (surplus > 1 && bpf_skb_vlan_pop(skb));
}

struct tag {
	__be16 type;
	__u16 control;
};

static __always_inline long pop_tag(struct __sk_buff *skb, struct tag *tag)
{
	*tag = (struct tag){ skb->vlan_proto, skb->vlan_tci };
	return !skb->vlan_present || bpf_skb_vlan_pop(skb);
}

static __always_inline long push_tag(struct __sk_buff *skb, struct tag like, __u32 vlan)
{
	return vlan && bpf_skb_vlan_push(skb, like.type, (like.control & ~VLAN_ID_MASK) | vlan);
}

/* Whatever tags a frame crossed with, it leaves in the attachment's own VLANs, and so never in another service's. */
static __always_inline long restore_tags(struct __sk_buff *skb, const struct endpoint *attachment)
{
	struct tag outer = { bpf_htons(ETH_P_8021Q) }, inner = outer;
	__u32 crossing = attachment->crossing_tags;

	if (crossing > (attachment->inner_vlan ? 1 : 0) && pop_tag(skb, &outer))
		return -1;
	if (crossing && attachment->inner_vlan && pop_tag(skb, &inner))
		return -1;
	return push_tag(skb, inner, attachment->inner_vlan) || push_tag(skb, outer, attachment->vlan);
}

static __always_inline int to_attachment(struct __sk_buff *skb, const struct run *run, struct endpoint *attachment)
{
	struct circuit *circuit = row_of(&circuits, attachment->circuit);
	if (!circuit)
		return TC_ACT_SHOT;
	__u32 bucket = circuit->has_several_ports ? flow_hash(skb) % BUCKETS : 0;
	struct port *port = row_of(&ports, READ_ONCE(circuit->ports[bucket]));
	if (!port)
		return TC_ACT_SHOT;
	enum drop cause = check_gate(run, port->gate);
	if (cause != PASSES)
		return drop(attachment, cause);
	if (restore_tags(skb, attachment))
		return drop(attachment, WRONG_TAGS);
	/* The CE would take the far end's LACPDUs for this node's. */
	if (port->is_bundled && is_slow_protocol(skb))
		return drop(attachment, MALFORMED);
	struct size size = size_of(skb);
	__u32 tags = (skb->vlan_present ? TAG_OCTETS : 0) + (is_vlan(skb->protocol) ? TAG_OCTETS : 0);
	/* RFC 4448, 4.4.2. */
	if (size.longest > ETH_HLEN + tags + port->mtu)
		return drop(attachment, TOO_BIG);
	count(&attachment->out, size);
	return bpf_redirect(port->ifindex, 0);
}
