# A service with no bundle beneath it: PW-RED elects the member by priority, and it returns there after a repair.
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1
    peers: &peers
      pe1: { address: 10.0.0.1 }
      pe2: { address: 10.0.0.2 }
      pe3: { address: 10.0.0.3 }
    redundancy-groups: &groups
      - { id: 100, members: [pe1, pe2] }
    services:
      - name: acme
        redundancy: { group: 100, roid: 7, mode: independent }
        pseudowires: [{ peer: pe3, pw-id: 41, priority: 10 }]
  pe2:
    router-id: 10.0.0.2
    peers: *peers
    redundancy-groups: *groups
    services:
      - name: acme
        redundancy: { group: 100, roid: 7, mode: independent }
        pseudowires: [{ peer: pe3, pw-id: 42, priority: 20 }]
  pe3:
    router-id: 10.0.0.3
    peers: *peers
    services:
      - name: acme
        pseudowires: [{ peer: pe1, pw-id: 41 }, { peer: pe2, pw-id: 42 }]
script:
  - { at: 1s, switchover: acme, to: pe2, for: 1s }
  - { at: 3s, kill: pe1 }
