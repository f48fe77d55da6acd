# shellcheck shell=sh disable=SC2034 # the scripts that source this use the variables
# What the scripts that build and boot a guest share. They set $vm, this directory, and $suite.

arch=${VM_ARCH:-amd64}
case $arch in
amd64) flavour=amd64 kernel_arch=x86 triplet=x86_64-linux-gnu emulator=qemu-system-x86 ;;
armhf) flavour=armmp kernel_arch=arm triplet=arm-linux-gnueabihf emulator=qemu-system-arm ;;
*) echo "There is no guest for $arch. The architectures are amd64 and armhf." >&2; exit 2 ;;
esac

cache=${XDG_CACHE_HOME:-$HOME/.cache}/catled/vm
PATH=$PATH:/usr/sbin

need() {
    "$vm/../../packaging/need-packages" "$@"
}

# cached NAME FILE...: print the directory that the caller's build() makes from those files.
# build() fills $out, and may use $scratch.
cached() {
    name=$1
    shift
    entry=$cache/$name-$suite-$arch-$(cat "$@" | sha256sum | cut -c 1-12)
    mkdir -p "$cache"
    [ -d "$entry" ] || (
        flock 9
        [ ! -d "$entry" ] || exit 0
        out=$(mktemp -d "$cache/unfinished-XXXXXX")
        # Without root, mmdebstrap runs under ids that cannot read a home directory.
        scratch=$(mktemp -d)
        trap 'rm -rf "$out" "$scratch"' EXIT
        trap 'exit 1' HUP INT TERM

        echo "Building the guest's $name, once, in $entry"
        build
        mv -T "$out" "$entry"
        # Up to a gigabyte each: drop what no run has asked for in a week.
        find "$cache" -mindepth 1 -maxdepth 1 -mtime +7 -exec rm -rf {} +
    ) >&2 9>"$entry.lock"
    rm -f "$entry.lock"
    touch "$entry"
    echo "$entry"
}

# bootstrap TARGET OPTION...: make a Debian system from the host's mirror, with $scratch as /recipe.
bootstrap() {
    target=$1
    shift
    need mmdebstrap debian-archive-keyring mount uidmap
    # shellcheck disable=SC2016 # apt expands it
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    if [ -z "$mirror" ]; then
        echo "apt knows of no Debian mirror. As root, run:  apt-get update" >&2
        exit 1
    fi
    apt-config dump | sed -n '/^Acquire::https\{0,1\}::/p' >"$scratch/apt.conf"
    chmod -R a+rX "$scratch"

    # On an error mmdebstrap hangs up its whole process group: timeout gives it one of its own.
    timeout 30m mmdebstrap --aptopt="$scratch/apt.conf" --dpkgopt=force-unsafe-io \
        --extract-hook="cp -R '$scratch' \"\$1/recipe\"" \
        "$@" "$suite" "$target" "$mirror" >"$scratch/log" 2>&1 </dev/null &
    trap 'kill $!; wait; exit 1' HUP INT TERM
    wait $! || { tail -n 40 "$scratch/log"; exit 1; }
    trap 'exit 1' HUP INT TERM
}

# emulate LIMIT KERNEL INITRD ROOT CONSOLE_LOG OPTION...: run the machine until it powers off.
emulate() {
    limit=$1 kernel=$2 initrd=$3 root=$4 console_log=$5
    shift 5
    need "$emulator"
    # With -icount the guest's clock jumps while it waits for a disk, so its root is memory: on
    # x86 a private mapping that poses as an NVDIMM, on ARM an archive that boot/init unpacks.
    if [ "$arch" = amd64 ]; then
        options=console=ttyS0
        set -- qemu-system-x86_64 -machine pc,nvdimm=on -m 1G,slots=1,maxmem=4G \
            -object "memory-backend-file,id=root,mem-path=$root,size=1G,share=off" \
            -device nvdimm,memdev=root -serial "file:$console_log" "$@"
    else
        # The machine's own GPIO controller would take gpiochip0 from the test board.
        options="console=ttyAMA0 initcall_blacklist=pl061_gpio_driver_init"
        set -- qemu-system-arm -machine virt,highmem=off -cpu cortex-a7 -m 2G \
            -drive "if=none,id=root,file=$root,format=raw,readonly=on" \
            -device virtio-blk-pci,drive=root -serial "file:$console_log" "$@"
    fi
    # norandmaps lets QEMU reuse the code that it translated for one process in the next.
    timeout --foreground "$limit" "$@" -nodefaults -display none -no-reboot -accel tcg \
        -kernel "$kernel" -initrd "$initrd" \
        -append "$options quiet oops=panic panic=-1 cryptomgr.notests norandmaps" \
        </dev/null || echo "QEMU failed, or was stopped after $limit." >&2
}
