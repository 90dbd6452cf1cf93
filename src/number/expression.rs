//! The grammar of expressions, evaluated as it is read.
//!
//! ```text
//! sum     = product {("+" | "-") product} | product {"<<" signed}
//! product = signed {("*" | "/") signed}
//! signed  = {"+" | "-"} postfix ["^" signed]
//! postfix = operand {"!" [literal] | "#" | superscript digits}
//! operand = literal | [literal] "k" | "(" sum ")" | name "(" sum {"," sum} ")"
//! ```
//!
//! PARI binds `<<` like `*`, while C and Python bind it more loosely than `+`. The grammar has only the forms on which
//! they agree. Only a linear form may have the variable k.

use rug::Integer;

use super::{
    form::Form,
    function::{Function, multifactorial},
    literal::{self, Comma, Literal},
    operation::{Calculator, Outcome},
};
use crate::error::quote;

/// The most brackets and exponents that may enclose a value. Each level takes a few frames of the stack.
const MAX_DEPTH: u32 = 64;

const PLUS: &[&str] = &["+"];
const MINUS: &[&str] = &["-", "−", "–"];
const TIMES: &[&str] = &["*", "·", "⋅", "×"];
const OVER: &[&str] = &["/", "÷"];
const POWER: &[&str] = &["^", "**"];
const SHIFT: &[&str] = &["<<"];
const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// The value of `text`, which may be negative.
pub(super) fn evaluate(text: &str) -> Outcome {
    read(text, &[])?.constant()
}

/// The same for an expression that is linear in k.
pub(super) fn evaluate_form(text: &str) -> Outcome<Form> {
    read(text, &["k", "K"])
}

fn read(text: &str, variable: &'static [&'static str]) -> Outcome<Form> {
    if text.trim().is_empty() {
        return Err("a number is missing".into());
    }
    let mut reader = Reader { rest: text, variable, depth: 0, comma: Comma::Groups, calculator: Calculator::default() };
    let value = reader.sum()?;
    match reader.rest.trim() {
        "" => Ok(value),
        rest if rest.starts_with(')') => Err("a ')' has no '(' before it".into()),
        _ => Err(reader.stray()),
    }
}

struct Reader<'a> {
    rest: &'a str,
    /// The spellings of the variable, if there may be one.
    variable: &'static [&'static str],
    depth: u32,
    comma: Comma,
    calculator: Calculator,
}

impl Reader<'_> {
    /// Moves past the next token if it is one of these.
    fn take(&mut self, tokens: &[&str]) -> bool {
        self.rest = self.rest.trim_start();
        let after = after_any(self.rest, tokens);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn is_at(&self, tokens: &[&str]) -> bool {
        after_any(self.rest.trim_start(), tokens).is_some()
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Outcome<Form>) -> Outcome<Form> {
        if self.depth == MAX_DEPTH {
            return Err(format!("nested too deeply: at most {MAX_DEPTH} levels of brackets and exponents"));
        }
        self.depth += 1;
        let value = rule(self);
        self.depth -= 1;
        value
    }

    fn sum(&mut self) -> Outcome<Form> {
        let mut value = self.product()?;
        if self.is_at(SHIFT) {
            return self.shifts(value);
        }
        loop {
            let term = if self.take(PLUS) {
                self.product()?
            } else if self.take(MINUS) {
                -self.product()?
            } else if self.is_at(SHIFT) {
                return Err(ambiguous_shift());
            } else {
                return Ok(value);
            };
            value = Form::add(&mut self.calculator, value, term)?;
        }
    }

    fn shifts(&mut self, mut value: Form) -> Outcome<Form> {
        while self.take(SHIFT) {
            let places = self.signed()?.constant()?;
            if [PLUS, MINUS, TIMES, OVER].iter().any(|tokens| self.is_at(tokens)) {
                return Err(ambiguous_shift());
            }
            value =
                Form::new(self.calculator.shift(value.a, &places)?, self.calculator.shift(value.b, &places)?, value.d);
        }
        Ok(value)
    }

    fn product(&mut self) -> Outcome<Form> {
        let mut value = match self.times_a_power_of_ten()? {
            Some(value) => value.into(),
            None => self.signed()?,
        };
        loop {
            let step = if self.take(TIMES) {
                Form::multiply
            } else if self.take(OVER) {
                Form::divide
            } else {
                return Ok(value);
            };
            let operand = self.signed()?;
            value = step(&mut self.calculator, value, operand)?;
        }
    }

    /// Reads `2.5·10^9` at the head of a product: the one place where a fraction is an operand.
    fn times_a_power_of_ten(&mut self) -> Outcome<Option<Integer>> {
        let text = self.rest.trim_start();
        if !starts_with_literal(text) {
            return Ok(None);
        }
        let (Literal { mantissa, exponent, .. }, rest) = literal::read(text, self.comma)?;
        let is_power = |after: &str| after.starts_with(SUPERSCRIPTS) || after_any(after.trim_start(), POWER).is_some();
        match after_any(rest.trim_start(), TIMES).map(str::trim_start) {
            Some(factor) if exponent < 0 && factor.strip_prefix("10").is_some_and(is_power) => self.rest = factor,
            _ => return Ok(None),
        }
        let power = self.signed()?.constant()?;
        let product = self.calculator.multiply(mantissa, power)?;
        self.calculator.scale(product, exponent).map(Some)
    }

    fn signed(&mut self) -> Outcome<Form> {
        let mut negative = false;
        loop {
            if self.take(MINUS) {
                negative = !negative;
            } else if !self.take(PLUS) {
                break;
            }
        }
        let mut value = self.postfix()?;
        if self.take(POWER) {
            let exponent = self.nested(Self::signed)?.constant()?;
            value = self.power(value, exponent)?;
        }
        Ok(if negative { -value } else { value })
    }

    fn power(&mut self, base: Form, exponent: Integer) -> Outcome<Form> {
        if base.a != 0 && exponent == 1 {
            Ok(base)
        } else {
            Ok(self.calculator.power(base.constant()?, exponent)?.into())
        }
    }

    fn postfix(&mut self) -> Outcome<Form> {
        let mut value = self.operand()?;
        loop {
            value = if self.take(&["!!"]) {
                return Err("'!!' is ambiguous: write n!2 for the double factorial, or (n!)!".into());
            } else if self.take(&["!"]) {
                self.factorial(&value.constant()?)?.into()
            } else if self.take(&["#"]) {
                self.calculator.primorial(&value.constant()?)?.into()
            } else if let Some(exponent) = self.superscript()? {
                self.power(value, exponent)?
            } else {
                return Ok(value);
            };
        }
    }

    /// Reads what follows a `!`. Digits right after it are the step of a multifactorial.
    fn factorial(&mut self, n: &Integer) -> Outcome {
        if !self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            return self.calculator.factorial(n);
        }
        let (digits, rest) = literal::split_while(self.rest, |c| c.is_ascii_alphanumeric());
        let (Literal { mantissa, exponent, .. }, unread) = literal::read(digits, self.comma)?;
        self.rest = rest;
        if !unread.is_empty() {
            return Err(format!("cannot read {} after a number", quote(unread)));
        }
        if self.is_at(&["!", "#"]) {
            return Err("a '!' or '#' after a multifactorial is ambiguous: add brackets".into());
        }
        let step = self.calculator.scale(mantissa, exponent)?;
        multifactorial(&mut self.calculator, n, &step)
    }

    /// Reads the arguments of a function, after its `(`.
    fn call(&mut self, function: Function) -> Outcome {
        let outer = std::mem::replace(&mut self.comma, Comma::Separates);
        let mut arguments = vec![self.nested(Self::sum)?.constant()?];
        while self.take(&[","]) {
            arguments.push(self.nested(Self::sum)?.constant()?);
        }
        self.comma = outer;
        self.close_bracket()?;
        function.apply(&mut self.calculator, &arguments)
    }

    fn close_bracket(&mut self) -> Outcome<()> {
        match self.take(&[")"]) {
            true => Ok(()),
            false if self.rest.is_empty() => Err("a '(' has no ')' after it".into()),
            false => Err(self.stray()),
        }
    }

    fn superscript(&mut self) -> Outcome<Option<Integer>> {
        let (raised, rest) = literal::split_while(self.rest, |c| SUPERSCRIPTS.contains(&c));
        if raised.is_empty() {
            return Ok(None);
        }
        if after_any(rest.trim_start(), POWER).is_some() {
            return Err("a '^' after a raised exponent is ambiguous: add brackets".into());
        }
        self.rest = rest;
        let lower = |c| ('0'..='9').zip(SUPERSCRIPTS).find(|&(_, raised)| raised == c).map(|(digit, _)| digit);
        literal::from_digits(&raised.chars().filter_map(lower).collect::<String>(), 10).map(Some)
    }

    fn operand(&mut self) -> Outcome<Form> {
        if self.take(&["("]) {
            let value = self.nested(Self::sum)?;
            self.close_bracket()?;
            return Ok(value);
        }
        let (name, after_name) = literal::split_while(self.rest, |c| c.is_ascii_alphanumeric());
        if name.starts_with(char::is_alphabetic)
            && !self.variable.contains(&name)
            && let Some(arguments) = after_name.strip_prefix('(')
        {
            self.rest = arguments;
            return Ok(self.call(Function::named(name)?)?.into());
        }
        if self.take(self.variable) {
            return Ok(Form::new(1, 0, 1));
        }
        if self.rest.is_empty() {
            return Err("a number is missing at the end".into());
        }
        if !starts_with_literal(self.rest) {
            let wanted = if self.variable.is_empty() { "a number" } else { "a number or k" };
            return Err(format!("expected {wanted} at {}", quote(self.rest)));
        }
        let (Literal { mantissa, exponent, ambiguous }, rest) = literal::read(self.rest, self.comma)?;
        if ambiguous {
            return Err(format!(
                "ambiguous, since the point may group digits or begin a fraction: write {mantissa} if that is meant"
            ));
        }
        let value =
            if exponent == 0 { self.calculator.admit(mantissa) } else { self.calculator.scale(mantissa, exponent) }?;
        if let Some(after_variable) = after_any(rest, self.variable) {
            self.rest = after_variable;
            return Ok(Form::new(value, 0, 1));
        }
        self.rest = rest;
        Ok(value.into())
    }

    /// Says what is wrong with the text that follows a complete value.
    fn stray(&self) -> String {
        let rest = self.rest.trim();
        if rest.starts_with(|c: char| c.is_ascii_digit() || c == '(') {
            format!("an operator is missing before {}", quote(rest))
        } else {
            format!("cannot read {} after a number", quote(rest))
        }
    }
}

fn ambiguous_shift() -> String {
    "ambiguous, since languages differ on how tightly '<<' binds: add brackets, as in (1<<61)-1".into()
}

fn after_any<'a>(text: &'a str, tokens: &[&str]) -> Option<&'a str> {
    tokens.iter().find_map(|token| text.strip_prefix(token))
}

fn starts_with_literal(text: &str) -> bool {
    text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit())
}
