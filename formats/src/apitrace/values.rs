//! apitrace's values as the arguments and attachments of a call.

use super::parse::{ParsedCall, Value};
use crate::table::{Param, Type};
use crate::{Data, Function, OwnedCall, Raw, Slot};

impl Value {
    /// apitrace writes an output as an array of one.
    pub fn integer(&self) -> u64 {
        match self {
            Value::Integer(value) => *value,
            Value::Float(value) => *value as i64 as u64,
            Value::Array(values) => values.first().map_or(0, Value::integer),
            _ => 0,
        }
    }

    pub fn elements(&self) -> &[Value] {
        if let Value::Array(values) = self { values } else { &[] }
    }

    /// The value of a name in a list of attributes.
    pub fn attribute(&self, name: u32) -> Option<u64> {
        let mut pairs = self.elements().as_chunks().0.iter();
        pairs.rfind(|[key, _]| key.integer() == u64::from(name)).map(|[_, value]| value.integer())
    }

    fn raw(&self, ty: Type) -> u64 {
        let float =
            if let Value::Float(float) = self { *float } else { self.integer() as i64 as f64 };
        match ty {
            Type::F32 => (float as f32).to_raw(),
            Type::F64 => float.to_raw(),
            Type::I32 | Type::Fixed => (self.integer() as i32).to_raw(),
            Type::U32 | Type::Enum | Type::Bitfield => (self.integer() as u32).to_raw(),
            _ => self.integer(),
        }
    }
}

impl ParsedCall {
    pub fn arg(&self, index: usize) -> &Value {
        self.args.get(index).unwrap_or(&Value::Null)
    }

    pub fn integer(&self, index: usize) -> u64 {
        self.arg(index).integer()
    }
}

pub fn to_call(function: Function, parsed: &ParsedCall) -> OwnedCall {
    let mut call = OwnedCall::new(function);
    for (index, param) in function.params().iter().enumerate() {
        match parsed.arg(index) {
            number @ (Value::Integer(_) | Value::Float(_)) => call.args.push(number.raw(param.ty)),
            value => call = with_argument(call, param, value),
        }
    }
    match (&parsed.result, function) {
        (_, Function::Unknown) => call.attach(Slot::Name, parsed.name.as_bytes()),
        (Value::Text(text), _) => call.returning(1).attach(Slot::Result, &text[..]),
        (result, _) => call.returning(result.raw(function.result().ty)),
    }
}

fn with_argument(mut call: OwnedCall, param: &Param, value: &Value) -> OwnedCall {
    match value {
        Value::Text(text) if param.ty == Type::Pointer => call.arg(text),
        Value::Blob(data) if param.ty == Type::Pointer => call.arg(data.clone()),
        Value::Array(values) if values.iter().any(|value| matches!(value, Value::Text(_))) => {
            let slot = Slot::Param(call.args.len() as u8);
            call.args.push(1);
            values.iter().fold(call, |call, value| match value {
                Value::Text(text) => call.attach(slot, &text[..]),
                _ => call.attach(slot, Vec::new()),
            })
        }
        Value::Array(values) if param.ty == Type::Pointer => {
            let size = param.element.size_bytes();
            let bytes =
                |value: &Value| value.raw(param.element).to_le_bytes().into_iter().take(size);
            call.arg(Data::from(values.iter().flat_map(bytes).collect::<Vec<_>>()))
        }
        _ => {
            call.args.push(value.raw(param.ty));
            call
        }
    }
}
