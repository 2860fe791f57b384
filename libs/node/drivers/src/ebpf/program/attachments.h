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

/* The attachment that takes a frame from this port, with its row. */
static __always_inline struct endpoint *attachment_of(struct __sk_buff *skb, const struct port *port, __u32 *row)
{
	struct vlan_key key = { port->circuit };
	struct circuit *circuit = row_of(&circuits, key.circuit);

	*row = circuit ? READ_ONCE(circuit->whole) : 0;
	if (!*row && skb->vlan_present) {
		key.vlan = skb->vlan_tci & VLAN_ID_MASK;
		__u32 *found = bpf_map_lookup_elem(&vlans, &key);
		__be16 inner;
		if (!found && is_vlan(skb->protocol) && !bpf_skb_load_bytes(skb, ETH_HLEN, &inner, sizeof(inner))) {
			key.inner_vlan = bpf_ntohs(inner) & VLAN_ID_MASK;
			found = bpf_map_lookup_elem(&vlans, &key);
		}
		*row = found ? *found : 0;
	}
	struct endpoint *attachment = *row ? row_of(&endpoints, *row) : 0;
	if (!attachment || attachment->circuit != key.circuit)
		return 0;
	return attachment->vlan == key.vlan && attachment->inner_vlan == key.inner_vlan ? attachment : 0;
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
