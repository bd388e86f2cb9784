//! Functions of addresses and networks.

use crate::lang::zed::runtime::search::has_address_in;
use crate::lang::zed::runtime::{Answer, ErrorValue};
use crate::runtime::Context;
use crate::value::{Primitive, Value};
use ipnet::IpNet;
use std::net::IpAddr;

pub(super) fn cidr_match<'a>(_: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let Value::Net(net) = arguments[0].bare() else {
        return Err(ErrorValue::on("cidr_match: not a net", arguments[0]));
    };
    Ok(Value::Bool(has_address_in(arguments[1], net)?))
}

pub(super) fn network_of<'a>(context: &mut Context<'a>, arguments: &[Value<'a>]) -> Answer<'a> {
    let Value::Ip(address) = arguments[0].bare() else {
        return Err(ErrorValue::on("network_of: not an IP", arguments[0]));
    };
    let mask = Value::from(arguments.get(1).copied());
    let on_both = |message| {
        ErrorValue::on(message, Value::object(context.arena.alloc([("address", arguments[0]), ("mask", mask)])))
    };
    let prefix = match (address, mask.bare()) {
        // The address's class.
        (IpAddr::V4(address), _) if arguments.len() == 1 => 8 + 8 * address.to_bits().leading_ones().min(2) as u8,
        _ if arguments.len() == 1 => return Err(ErrorValue::on("network_of: not an IPv4 address", arguments[0])),
        (_, Value::Ip(bits)) if bits.is_ipv4() != address.is_ipv4() => {
            return Err(on_both("network_of: address and mask have different lengths"));
        }
        (_, Value::Ip(bits)) => {
            ipnet::ip_mask_to_prefix(bits).or(Err(ErrorValue::on("network_of: mask is non-contiguous", mask)))?
        }
        _ if mask.primitive().is_some_and(Primitive::is_integer) => {
            mask.as_number().unwrap_or_default().truncated().try_into().unwrap_or(u8::MAX)
        }
        _ => return Err(ErrorValue::on("network_of: bad arg for CIDR mask", mask)),
    };
    IpNet::new(address, prefix)
        .map(|net| Value::Net(net.trunc()))
        .map_err(|_| on_both("network_of: CIDR bit count out of range"))
}
