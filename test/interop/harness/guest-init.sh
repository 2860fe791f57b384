#!/bin/busybox sh
# The guest's first process. It runs each script that the serial port names, in the machine's own file system, which it can only read.
set -e
/bin/busybox --install /bin
for module in $(cat /modules/order); do insmod "/modules/$module"; done
mkdir /host
mount -t 9p -o ro,trans=virtio,cache=loose,msize=512000 host /host
mount -t proc proc /host/proc
mount -t sysfs sys /host/sys
mount -t devtmpfs dev /host/dev
mount -t tmpfs run /host/run
stty raw -echo
echo 'the guest is up'
set +e
while read -r script; do
  echo "$script begins"
  chroot /host /bin/sh -e "$script" </host/dev/null
  echo "$script ends: $?"
done
