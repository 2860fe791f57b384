// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * Tells a CE to leave a port whose lease has run out. When the guard has died with the gateway, the link keeps its
 * carrier, and the CE would go on using it until LACP times out. A program cannot make a frame, so it rewrites one.
 */
#pragma once
#include "frames.h"
#include "gates.h"

/* IEEE 802.1AX, 6.4.2.3. */
#define LACP_SUBTYPE 1
#define ACTOR_STATE_AT 32
#define IN_SYNC 0x08
#define COLLECTING_DISTRIBUTING 0x30

/* Marks a frame on the copy interface that is to dismiss a CE. The port's row is in the bits below. */
#define DISMISSAL_MARK 0xbe200000
#define DISMISSALS_A_FRAME 256

static __always_inline bool owes_dismissal(const struct run *run, const struct port *port)
{
	return port->lacpdu[ACTOR_STATE_AT] & IN_SYNC && check_gate(run, port->gate) == LEASE_EXPIRED;
}

/* Turns the frame into the port's last LACPDU, now out of sync. */
static __noinline int dismiss(struct __sk_buff *skb, struct port *port)
{
	for (int i = 0; i < MAX_TAGS && skb->vlan_present; i++)
		bpf_skb_vlan_pop(skb);
	if (skb->vlan_present || bpf_skb_change_tail(skb, LACPDU_OCTETS, 0))
		return TC_ACT_SHOT;
	port->lacpdu[ACTOR_STATE_AT] &= ~(IN_SYNC | COLLECTING_DISTRIBUTING);
	if (bpf_skb_store_bytes(skb, 0, port->lacpdu, LACPDU_OCTETS, 0) || read_type_again(skb))
		return TC_ACT_SHOT;
	return bpf_redirect(port->ifindex, 0);
}

/* A CE that only listens brings no frame to rewrite. Copies of the host's own packets, such as a peer's BFD, serve. */
static __noinline void dismiss_silent_ces(struct __sk_buff *skb)
{
	struct run run = { row_of(&nodes, 0), bpf_ktime_get_ns() };
	__u32 mark = skb->mark;

	if (!run.node || run.now_ns - run.node->renewed_at_ns <= run.node->protected_lease_ns)
		return;
	for (int i = 0; i < DISMISSALS_A_FRAME; i++) {
		__u32 row = READ_ONCE(run.node->dismissed_ports) + 1;
		struct port *port = row_of(&ports, row);
		if (!port || !port->ifindex)
			break;
		run.node->dismissed_ports = row;
		skb->mark = DISMISSAL_MARK | row;
		if (owes_dismissal(&run, port))
			bpf_clone_redirect(skb, run.node->copy_ifindex, 0);
	}
	skb->mark = mark;
}
