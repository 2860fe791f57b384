/** Editors with a YAML language server find the schema by the file's first line. */
export const startingFile = (
  schemaFile: string,
  systemId: string,
): string => `# yaml-language-server: $schema=${schemaFile}
#
# Two PEs that protect one dual-homed customer. Put in your addresses and interfaces,
# copy the file to both, and on each:
#
#   belay doctor FILE --node pe1
#   belay run FILE --node pe1 --data /var/lib/belay
version: 1
nodes:
  pe1:
    router-id: 10.0.0.1 # an address of this host; sockets bind to it
    dataplane: linux # blocks and opens bridge ports; ebpf carries pseudowires; or ovs, external, none
    peers:
      pe2:
        address: 10.0.0.2
        bfd: { interval: 50ms, multiplier: 3 }
        # Optional: one more path, beside the core, by which to tell a cut from a death.
        backup-address: 10.0.1.2
        backup-local-address: 10.0.1.1
        # password-file: pe.key # TCP MD5; beside this file
    redundancy-groups:
      - id: 100 # the same on every member
        members: [pe2]
        core-interfaces: [core0] # with all of these down, the PE gives way
        mlacp:
          node-id: 1 # 0 to 7, unique in the group
          system-id: '${systemId}' # the one switch that the customer sees; each group needs its own
          system-priority: 100
          bundles:
            - name: be1
              description: first customer # commands find it by this too
              roid: 1 # roid and key are the same on every member
              key: 10
              port-priority: 100 # the lowest is preferred
              ports: [ac0] # this PE's links to the customer
              revertive: false # true moves traffic back after a repair

  pe2:
    router-id: 10.0.0.2
    dataplane: linux
    peers:
      pe1:
        address: 10.0.0.1
        bfd: { interval: 50ms, multiplier: 3 }
        backup-address: 10.0.1.1
        backup-local-address: 10.0.1.2
        # password-file: pe.key
    redundancy-groups:
      - id: 100
        members: [pe1]
        core-interfaces: [core0]
        mlacp:
          node-id: 2
          system-id: '${systemId}'
          system-priority: 100
          bundles:
            - name: be1
              description: first customer
              roid: 1
              key: 10
              port-priority: 200
              ports: [ac0]
              revertive: false
`;
