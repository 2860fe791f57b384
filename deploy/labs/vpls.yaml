# One LAN with three sites: one dual-homed to pe1 and pe2, and one each on pe3 and pe4. The member that takes the
# bundle tells the others to forget the addresses that they have learnt.
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers: &peers
      pe1: { address: 10.0.0.1 }
      pe2: { address: 10.0.0.2 }
      pe3: { address: 10.0.0.3 }
      pe4: { address: 10.0.0.4 }
    redundancy-groups:
      - id: 100
        members: [pe2]
        mlacp:
          node-id: 1
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: be1, roid: 1, key: 10, port-priority: 100, ports: [ac0] }
    services: &dual-homed
      - name: acme-lan
        type: vpls
        follow: be1
        attachment: { bundle: be1, vlan: 300, tags: pop }
        pseudowires: [{ peer: pe3, pw-id: 300 }, { peer: pe4, pw-id: 300 }]
  pe2:
    router-id: 10.0.0.2
    peers: *peers
    redundancy-groups:
      - id: 100
        members: [pe1]
        mlacp:
          node-id: 2
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: be1, roid: 1, key: 10, port-priority: 200, ports: [ac0] }
    services: *dual-homed
  pe3:
    router-id: 10.0.0.3
    peers: *peers
    services:
      - name: acme-lan
        type: vpls
        pseudowires: [{ peer: pe1, pw-id: 300 }, { peer: pe2, pw-id: 300 }, { peer: pe4, pw-id: 300 }]
  pe4:
    router-id: 10.0.0.4
    peers: *peers
    services:
      - name: acme-lan
        type: vpls
        pseudowires: [{ peer: pe1, pw-id: 300 }, { peer: pe2, pw-id: 300 }, { peer: pe3, pw-id: 300 }]
customers:
  acme: { links: [pe1/ac0, pe2/ac0] }
script:
  - { at: 1s, cut: pe1/ac0 }
