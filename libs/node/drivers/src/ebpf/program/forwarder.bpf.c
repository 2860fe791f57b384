// SPDX-License-Identifier: MIT OR GPL-2.0-only
/* The tc programs of `dataplane: ebpf`. They hold no policy: that is in the tables, which the driver writes. */
#include <linux/if_packet.h>
#include "dismissal.h"
#include "lan.h"
#include "probes.h"

/* The kernel lets only a program under a licence that suits the GPL read its structures. */
char LICENSE[] SEC("license") = "Dual MIT/GPL";

/* The transport labels that may arrive above a pseudowire's. */
#define MAX_POPPED_LABELS 30
#define EXPLICIT_NULL 0

/* Ingress of a customer's port. Only a bundle's LACP goes on to the host. */
SEC("tc")
int from_customer(struct __sk_buff *skb)
{
	struct run run = { row_of(&nodes, 0), bpf_ktime_get_ns() };
	struct port *port = port_of(skb);
	if (!run.node || !port)
		return TC_ACT_SHOT;
	if (port->is_bundled && is_slow_protocol(skb))
		return owes_dismissal(&run, port) ? dismiss(skb, port) : TC_ACT_OK;

	__u32 row;
	struct endpoint *source = attachment_of(skb, port, &row);
	if (!source) {
		__sync_fetch_and_add(&run.node->unknown_vlans, 1);
		return TC_ACT_SHOT;
	}
	enum drop cause = check_gate(&run, port->gate);
	if (cause == PASSES && port->is_bundled && has_flapped(skb, port))
		cause = CLOSED;
	if (cause != PASSES) {
		drop(source, cause);
		return owes_dismissal(&run, port) ? dismiss(skb, port) : TC_ACT_SHOT;
	}
	count(&source->in, size_of(skb));
	/* RFC 4448, 4.4.5: PAUSE frames never cross. */
	if (skb->protocol == bpf_htons(ETH_P_PAUSE) || strip_tags(skb, source))
		return drop(source, MALFORMED);

	row = source->lan ? bridge(skb, &run, source, row) : moved_to(source) ?: READ_ONCE(source->next);
	struct endpoint *target = row ? row_of(&endpoints, row) : 0;
	if (!target)
		return source->lan ? TC_ACT_STOLEN : drop(source, CLOSED);
	int verdict = target->path ? to_pseudowire(skb, &run, target, false) : to_attachment(skb, &run, target);
	if (verdict != NEEDS_CUTTING)
		return verdict;
	skb->mark = COPY_MARK | row;
	return bpf_redirect(run.node->copy_ifindex, 0);
}

/* Egress of a bundle's port: only here does the program see that interface. */
SEC("tc")
int to_customer(struct __sk_buff *skb)
{
	struct port *port = port_of(skb);
	__u8 subtype;

	if (!port || !port->is_bundled)
		return TC_ACT_UNSPEC;
	/* What the host sends itself, such as LLDP from a packet socket, came in on no interface. */
	if (!is_slow_protocol(skb))
		return skb->ingress_ifindex && has_flapped(skb, port) ? TC_ACT_SHOT : TC_ACT_UNSPEC;
	if (!bpf_skb_load_bytes(skb, ETH_HLEN, &subtype, 1) && subtype == LACP_SUBTYPE)
		bpf_skb_load_bytes(skb, 0, port->lacpdu, LACPDU_OCTETS);
	return TC_ACT_UNSPEC;
}

/* Finds the pseudowire whose label is at `at`, or below labels that end here. Leaves `at` behind its entry. */
static __always_inline __u32 find_pseudowire(struct __sk_buff *skb, __u32 *at, __u32 *entry)
{
	for (int i = 0; i <= MAX_POPPED_LABELS; i++) {
		__be32 word;
		if (bpf_skb_load_bytes(skb, *at, &word, sizeof(word)))
			return 0;
		*at += LABEL_OCTETS;
		*entry = bpf_ntohl(word);
		struct label *label = row_of(&labels, *entry >> LABEL_SHIFT);
		__u32 row = label ? READ_ONCE(label->endpoint) : 0;
		if (row || !label || *entry & BOTTOM_OF_STACK || !(label->is_popped || *entry >> LABEL_SHIFT == EXPLICIT_NULL))
			return row;
	}
	return 0;
}

/* `udp_source` is 0 for plain MPLS. */
static __always_inline int from_pseudowire(struct __sk_buff *skb, struct node *node, __u32 row, __be32 udp_source,
					   __u32 at, __u32 entry)
{
	struct run run = { node, bpf_ktime_get_ns() };

	prefetch(&endpoints, row - 1);
	struct endpoint *source = row_of(&endpoints, row);
	struct path *path = source ? row_of(&paths, source->path) : 0;
	if (!source || !path)
		return TC_ACT_SHOT;
	if (path->udp_peer != udp_source)
		return drop(source, WRONG_SOURCE);
	enum payload payload = skip_to_payload(skb, READ_ONCE(source->receiving), entry, &at);
	if (payload == NO_PAYLOAD)
		return drop(source, MALFORMED);
	if (payload == VCCV_PACKET)
		return to_pacer(skb, &run, source, entry >> LABEL_SHIFT, at);
	enum drop cause = check_gate(&run, source->gate);
	if (cause != PASSES)
		return drop(source, cause);
	if (strip_headers(skb, at) || skb->protocol == bpf_htons(ETH_P_PAUSE))
		return drop(source, MALFORMED);
	count(&source->in, size_of(skb));

	__u32 next = source->lan ? bridge(skb, &run, source, row) : READ_ONCE(source->next);
	struct endpoint *target = next ? row_of(&endpoints, next) : 0;
	if (!target || target->path)
		return source->lan ? TC_ACT_STOLEN : drop(source, CLOSED);
	if ((moved_to(target) ?: row) != row)
		return drop(source, CLOSED);
	return to_attachment(skb, &run, target);
}

/* All that is not for a pseudowire of this node goes on to the interface's other filters, and to the host. */
static __always_inline int take_labelled(struct __sk_buff *skb, bool takes_mpls)
{
	struct node *node = row_of(&nodes, 0);
	__u32 at = ETH_HLEN, entry = 0;
	__be32 udp_source = 0;

	/* A core switch floods, and a label means something else to each PE. A tagged frame is another interface's. */
	if (!node || skb->pkt_type != PACKET_HOST || skb->vlan_present)
		return TC_ACT_UNSPEC;
	if (skb->protocol == bpf_htons(ETH_P_IP) && is_own_udp(skb, node, &udp_source))
		at += sizeof(struct ip_udp);
	else if (!takes_mpls || skb->protocol != bpf_htons(ETH_P_MPLS_UC))
		return TC_ACT_UNSPEC;
	bool is_udp = at > ETH_HLEN;
	__u32 row = find_pseudowire(skb, &at, &entry);
	if (row)
		return from_pseudowire(skb, node, row, is_udp ? udp_source : 0, at, entry);
	/* The host may switch other labels itself. */
	if (!is_udp)
		return TC_ACT_UNSPEC;
	__sync_fetch_and_add(&node->unknown_labels, 1);
	return TC_ACT_SHOT;
}

static __always_inline int from_provider(struct __sk_buff *skb, bool takes_mpls)
{
	int verdict = take_labelled(skb, takes_mpls);

	if (verdict == TC_ACT_UNSPEC)
		dismiss_silent_ces(skb);
	return verdict;
}

/* Ingress of a core interface. */
SEC("tc")
int from_core(struct __sk_buff *skb)
{
	return from_provider(skb, true);
}

/* Ingress of the host's other interfaces, since routes need not be symmetric. */
SEC("tc")
int from_network(struct __sk_buff *skb)
{
	return from_provider(skb, false);
}

static __always_inline int to_marked_endpoint(struct __sk_buff *skb, bool is_cut)
{
	struct run run = { row_of(&nodes, 0), bpf_ktime_get_ns() };
	__u32 mark = skb->mark;
	struct endpoint *target = row_of(&endpoints, mark & COPY_ROW_MASK);

	if (!run.node || !target || (mark & ~COPY_ROW_MASK) != COPY_MARK)
		return TC_ACT_SHOT;
	/* A flood passes a standby endpoint by, which is no drop. */
	if (!is_cut && !is_open(&run, target))
		return TC_ACT_STOLEN;
	int verdict = target->path ? to_pseudowire(skb, &run, target, is_cut) : to_attachment(skb, &run, target);
	if (verdict == NEEDS_CUTTING)
		return TC_ACT_OK;
	skb->mark = 0;
	return verdict;
}

/*
 * Egress of the copy interface, a veth with no offloads. What this lets through, the kernel cuts into frames with
 * finished checksums, which arrive at the veth's other end.
 */
SEC("tc")
int from_copy(struct __sk_buff *skb)
{
	struct port *port = (skb->mark & ~COPY_ROW_MASK) == DISMISSAL_MARK ? row_of(&ports, skb->mark & COPY_ROW_MASK) : 0;

	/* A customer's frame always has a mark here, so none passes for a probe. */
	if (!skb->mark && skb->protocol == bpf_htons(PROBE_ETHER_TYPE))
		return from_pacer(skb);
	return port ? dismiss(skb, port) : to_marked_endpoint(skb, false);
}

/* Ingress of that other end. */
SEC("tc")
int from_cut(struct __sk_buff *skb)
{
	return to_marked_endpoint(skb, true);
}
