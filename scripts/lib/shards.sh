# shellcheck shell=bash
# What the launchers share. Each takes SHARDS FILE and then the arguments of `primescan count` or `primescan list`.

fail() {
    echo "${0##*/}: $*" >&2
    exit 2
}

# Ends the launcher after Ctrl-C. It dies of the signal, so that a script or a loop that runs it stops too.
die_of_interrupt() {
    trap - INT
    echo "${0##*/}: interrupted; the same command continues the shards" >&2
    kill -INT $$
    exit 130
}

# An installed launcher has the command beside it, whether or not that folder is on the PATH.
find_primescan() {
    local beside
    beside=$(dirname "$(readlink -f "$0")")/primescan
    if [[ -z ${PRIMESCAN-} && -f $beside && -x $beside ]]; then
        echo "$beside"
    else
        command -v "${PRIMESCAN:-primescan}"
    fi
}

# Sets shards, file, folder, job, primescan, tries and patience, and makes the folder of the shards.
read_arguments() {
    if (($# < 4)) || [[ $3 != count && $3 != list ]]; then
        fail "usage: ${0##*/} ${usage_options-}SHARDS FILE count|list [SET] RANGE [OPTIONS]"
    fi
    shards=$1 file=$2 tries=${PRIMESCAN_TRIES:-3} patience=${PRIMESCAN_WAIT:-90}
    job=("${@:3}")
    [[ $shards =~ ^[1-9][0-9]{0,8}$ ]] || fail "'$shards': SHARDS must be a whole number from 1 up"
    [[ $tries =~ ^[1-9][0-9]{0,8}$ ]] || fail "'$tries': PRIMESCAN_TRIES must be a whole number from 1 up"
    [[ $patience =~ ^(0|[1-9][0-9]{0,8})$ ]] || fail "'$patience': PRIMESCAN_WAIT must be a whole number of seconds"
    primescan=$(find_primescan) || fail "put primescan on the PATH, or its path in PRIMESCAN"
    [[ $primescan == /* ]] || primescan=$PWD/$primescan
    [[ $file == /* ]] || file=$PWD/$file
    [[ ! -e $file ]] || fail "'$file' exists"
    folder=$file.shards
    # A shard's name ends as the result's does, so that it implies the same format.
    extension=
    if [[ $file == *.[nN][pP][yY] ]]; then extension=.npy; fi
    [[ -d $folder ]] || mkdir "$folder" || fail "cannot make a folder for the shards"
}

# NFS remembers for up to a minute that a name was missing. Changing or listing the folder usually makes it forget.
refresh_folder() {
    { : >"$folder/refresh" && rm -f "$folder/refresh" && ls "$folder"; } >/dev/null 2>&1 || true
}

# Prints the numbers of the shards that are not finished, one a line.
unfinished_shards() {
    local index
    for ((index = 1; index <= shards; index++)); do
        [[ -e $folder/$index$extension && -e $folder/$index$extension.manifest ]] || echo "$index"
    done
}

# Waits until the shards show on this machine, once the scheduler has reported that all succeeded. Fails if they do not.
await_shards() {
    local waited
    for ((waited = 0; ; waited++)); do
        refresh_folder
        [[ -n $(unfinished_shards) ]] || return 0
        ((waited < patience)) || return 1
        ((waited)) || echo "${0##*/}: waiting up to $patience s for the shards to show in '$folder'" >&2
        sleep 1
    done
}

# Writes the script that runs the shard whose number is its argument. Schedulers see only that number, so no name or
# argument passes through their quoting or their replacement patterns.
write_shard_script() {
    local script=$folder/shard.sh
    {
        echo '#!/usr/bin/env bash'
        printf '%q ' exec "$primescan" "${job[@]}" --resume --shard
        # shellcheck disable=SC2016
        printf '"$1"/%q -o %q/"$1"%s >/dev/null\n' "$shards" "$folder" "$extension"
    } >"$script.new"
    if [[ -e $script ]] && ! cmp -s "$script" "$script.new"; then
        rm "$script.new"
        # Finished shards are not run again, so nothing else would notice that they belong to another job.
        local manifests=("$folder"/*.manifest)
        [[ ! -e ${manifests[0]} ]] || fail "'$folder' holds shards of other arguments: see '$script'"
        rm "$script"
        write_shard_script
    else
        mv "$script.new" "$script"
    fi
}

merge_shards() {
    local left index manifests=()
    left=$(unfinished_shards | paste -sd , -)
    [[ -z $left ]] || fail "shards $left are unfinished; the same command continues them"
    cd "$folder" || exit 2
    # The shards are named one by one, since a cached listing of the folder may lack some.
    for ((index = 1; index <= shards; index++)); do manifests+=("./$index$extension.manifest"); done
    # Short names keep the arguments of very many shards within the system's limit. The result does not exist, so
    # --force can only replace what a killed merge has left.
    "$primescan" merge "${manifests[@]}" -o "$file" --force
}
