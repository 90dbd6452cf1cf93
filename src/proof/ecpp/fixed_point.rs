//! Complex numbers with a fixed number of binary places, as far as the j-function needs them. MPFR and MPC would do this,
//! but building them takes longer than building GMP.

use rug::Integer;

/// Each part is an integer that stands for itself over 2^places.
#[derive(Clone, Debug)]
pub(super) struct Complex {
    pub(super) re: Integer,
    pub(super) im: Integer,
}

/// Arithmetic with this many binary places. Each operation is off by a few units of the last.
#[derive(Clone, Copy)]
pub(super) struct Places(pub(super) u32);

impl Complex {
    /// self ← self + sign·other.
    pub(super) fn add(&mut self, sign: i32, other: &Self) {
        self.re += &other.re * sign;
        self.im += &other.im * sign;
    }

    pub(super) fn is_negligible(&self) -> bool {
        self.re.significant_bits() <= 2 && self.im.significant_bits() <= 2
    }
}

impl Places {
    pub(super) fn one(self) -> Complex {
        Complex { re: Integer::from(1) << self.0, im: Integer::ZERO }
    }

    pub(super) fn square_root(self, value: u64) -> Integer {
        (Integer::from(value) << (2 * self.0)).sqrt()
    }

    /// By Machin's formula, 16·arctan(1/5) − 4·arctan(1/239).
    pub(super) fn pi(self) -> Integer {
        const GUARD: u32 = 32;
        let arctan = |x: i32| {
            let (mut power, mut sum) = ((Integer::from(1) << (self.0 + GUARD)) / x, Integer::ZERO);
            for k in (1u32..).step_by(2) {
                if power == 0 {
                    break;
                }
                sum += Integer::from(&power / k);
                power /= -x * x;
            }
            sum
        };
        (arctan(5) * 16u32 - arctan(239) * 4u32) >> GUARD
    }

    pub(super) fn product(self, x: &Complex, y: &Complex) -> Complex {
        let re = Integer::from(&x.re * &y.re) - &x.im * &y.im;
        let im = Integer::from(&x.re * &y.im) + &x.im * &y.re;
        Complex { re: re >> self.0, im: im >> self.0 }
    }

    pub(super) fn square(self, x: &Complex) -> Complex {
        let re = Integer::from(&x.re + &x.im) * Integer::from(&x.re - &x.im);
        Complex { re: re >> self.0, im: Integer::from(&x.re * &x.im) >> (self.0 - 1) }
    }

    pub(super) fn cube(self, x: &Complex) -> Complex {
        self.product(&self.square(x), x)
    }

    pub(super) fn inverse(self, x: &Complex) -> Complex {
        let norm = x.re.clone().square() + x.im.square_ref();
        let [re, im] = [x.re.clone(), -x.im.clone()].map(|part| (part << (2 * self.0)) / &norm);
        Complex { re, im }
    }

    /// e^z for Re z ≥ 0: Taylor's series at z/2^k, squared k times. It is z's error times its own size off.
    pub(super) fn exp(self, z: &Complex) -> Complex {
        let size = z.re.significant_bits().max(z.im.significant_bits()).saturating_sub(self.0);
        let halvings = size + self.0.isqrt();
        // Each squaring doubles the relative error. With as many more places, z's own digits stand for z/2^k.
        let (wide, guard) = (Self(self.0 + halvings + 32), 32u32);
        let z = Complex { re: (&z.re << guard).into(), im: (&z.im << guard).into() };
        let (mut sum, mut term) = (wide.one(), wide.one());
        for k in 1u32.. {
            let Complex { re, im } = wide.product(&term, &z);
            term = Complex { re: re / k, im: im / k };
            if term.is_negligible() {
                break;
            }
            sum.add(1, &term);
        }
        let Complex { re, im } = (0..halvings).fold(sum, |power, _| wide.square(&power));
        Complex { re: re >> (halvings + guard), im: im >> (halvings + guard) }
    }
}
