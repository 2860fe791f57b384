# RFC 4204, Figure 2: two paths of light through four nodes. Darkness reaches every node downstream of a cut, and
# only the span that broke is reported.
version: 1
nodes:
  node1:
    router-id: 10.0.1.1
    lmp:
      neighbors:
        node2:
          node-id: 10.0.1.2
          control-channels: [{ id: 102, address: 10.0.1.2 }]
          te-links:
            - id: 2
              remote-id: 1
              data-links:
                - { id: 21, remote-id: 11, interface: east1, allocated: true }
                - { id: 22, remote-id: 12, interface: east2, allocated: true }
  node2:
    router-id: 10.0.1.2
    lmp:
      neighbors:
        node1:
          node-id: 10.0.1.1
          control-channels: [{ id: 101, address: 10.0.1.1 }]
          te-links:
            - id: 1
              remote-id: 2
              data-links:
                - { id: 11, remote-id: 21, interface: west1 }
                - { id: 12, remote-id: 22, interface: west2 }
        node3:
          node-id: 10.0.1.3
          control-channels: [{ id: 102, address: 10.0.1.3 }]
          te-links:
            - id: 2
              remote-id: 1
              data-links:
                - { id: 21, remote-id: 11, interface: east1 }
                - { id: 22, remote-id: 12, interface: east2 }
      cross-connects:
        - { from: 1/11, to: 2/21, both-ways: true }
        - { from: 1/12, to: 2/22, both-ways: true }
  node3:
    router-id: 10.0.1.3
    lmp:
      neighbors:
        node2:
          node-id: 10.0.1.2
          control-channels: [{ id: 101, address: 10.0.1.2 }]
          te-links:
            - id: 1
              remote-id: 2
              data-links:
                - { id: 11, remote-id: 21, interface: west1 }
                - { id: 12, remote-id: 22, interface: west2 }
        node4:
          node-id: 10.0.1.4
          control-channels: [{ id: 102, address: 10.0.1.4 }]
          te-links:
            - id: 2
              remote-id: 1
              data-links:
                - { id: 21, remote-id: 11, interface: east1 }
                - { id: 22, remote-id: 12, interface: east2 }
      cross-connects:
        - { from: 1/11, to: 2/21, both-ways: true }
        - { from: 1/12, to: 2/22, both-ways: true }
  node4:
    router-id: 10.0.1.4
    lmp:
      neighbors:
        node3:
          node-id: 10.0.1.3
          control-channels: [{ id: 101, address: 10.0.1.3 }]
          te-links:
            - id: 1
              remote-id: 2
              data-links:
                - { id: 11, remote-id: 21, interface: west1, allocated: true }
                - { id: 12, remote-id: 22, interface: west2, allocated: true }
script:
  - { at: 500ms, cut: node3/east1, one-way: true, for: 1s } # (a)
  - { at: 2500ms, cut: node2/east2, for: 1s } # (b)
