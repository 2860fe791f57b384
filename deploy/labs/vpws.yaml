# Two VLANs of one dual-homed customer, each a VPWS to the remote PE. The pseudowires take the bundle's role.
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers: &peers
      pe1: { address: 10.0.0.1 }
      pe2: { address: 10.0.0.2 }
      pe3: { address: 10.0.0.3 }
    redundancy-groups:
      - id: 100
        members: [pe2]
        mlacp:
          node-id: 1
          system-id: 02:00:00:00:01:00
          bundles:
            - { name: be1, roid: 1, key: 10, port-priority: 100, ports: [ac0] }
    services:
      - name: acme-data
        follow: be1
        attachment: { bundle: be1, vlan: 100 }
        pseudowires: [{ peer: pe3, pw-id: 11 }]
      - name: acme-voice
        follow: be1
        attachment: { bundle: be1, vlan: 200 }
        pseudowires: [{ peer: pe3, pw-id: 12 }]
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
    services:
      - name: acme-data
        follow: be1
        attachment: { bundle: be1, vlan: 100 }
        pseudowires: [{ peer: pe3, pw-id: 21 }]
      - name: acme-voice
        follow: be1
        attachment: { bundle: be1, vlan: 200 }
        pseudowires: [{ peer: pe3, pw-id: 22 }]
  pe3:
    router-id: 10.0.0.3
    peers: *peers
    services:
      - name: acme-data
        pseudowires: [{ peer: pe1, pw-id: 11 }, { peer: pe2, pw-id: 21 }]
      - name: acme-voice
        pseudowires: [{ peer: pe1, pw-id: 12 }, { peer: pe2, pw-id: 22 }]
customers:
  acme: { links: [pe1/ac0, pe2/ac0] }
script:
  - { at: 1s, cut: pe1/ac0, for: 1s }
  - { at: 4s, kill: pe2 }
