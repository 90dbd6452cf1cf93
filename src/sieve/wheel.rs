//! The wheels: 30 for the layout of a bitmap, and 210 for the multipliers of a prime.

/// The numbers that one byte stands for.
pub(crate) const WHEEL: u64 = 30;
/// What each bit of a byte stands for, modulo 30.
pub(crate) const RESIDUES: [u8; 8] = [1, 7, 11, 13, 17, 19, 23, 29];
/// The primes that have no bit.
pub(crate) const PRIMES: [u64; 3] = [2, 3, 5];

/// The index of the bit for an offset that is coprime to 30. The residues are spaced so evenly that scaling finds it.
#[inline(always)]
pub(crate) const fn bit_index(offset: u64) -> u64 {
    offset * 8 / WHEEL
}

/// The bit of a byte for a residue modulo 30, or 0 if it has none.
#[inline(always)]
pub(crate) const fn bit(residue: u64) -> u8 {
    let index = bit_index(residue) as usize;
    ((RESIDUES[index] as u64 == residue) as u8) << index
}

/// The bits of a byte that stand for residues below `residue`.
#[inline]
pub(crate) fn bits_below(residue: u64) -> u8 {
    const BELOW: [u8; WHEEL as usize] = {
        let (mut below, mut residue) = ([0; WHEEL as usize], 1);
        while residue < below.len() {
            below[residue] = below[residue - 1] | bit(residue as u64 - 1);
            residue += 1;
        }
        below
    };
    BELOW[residue as usize]
}

/// The residues that are coprime to 210.
pub(super) const SPOKES: usize = 48;

/// Those residues, and then 211. The padding lets one vector hold the table.
pub(super) const MULTIPLIERS: [u8; 64] = {
    let (mut multipliers, mut count, mut m) = ([0; 64], 0, 1);
    while count <= SPOKES {
        if bit(m % 30) != 0 && m % 7 != 0 {
            multipliers[count] = m as u8;
            count += 1;
        }
        m += 1;
    }
    multipliers
};

/// Half the distance from each multiplier to the next.
pub(super) const HALF_GAPS: [u8; 64] = {
    let (mut gaps, mut i) = ([0; 64], 0);
    while i < SPOKES {
        gaps[i] = (MULTIPLIERS[i + 1] - MULTIPLIERS[i]) / 2;
        i += 1;
    }
    gaps
};

/// At ⌊m/2⌋, for m below 210: the index of the least multiplier from m up.
pub(super) const NEXT_SPOKE: [u8; 128] = {
    let (mut spokes, mut half, mut spoke) = ([0; 128], 0, 0);
    while half <= 105 {
        if (MULTIPLIERS[spoke] as usize) < 2 * half {
            spoke += 1;
        }
        spokes[half] = spoke as u8;
        half += 1;
    }
    spokes
};
