//! Finds the networks that hold an address, with one lookup for each prefix length in use.

use super::ids::{Id, IdSet, Ids};
use hashbrown::HashMap;
use ipnet::IpNet;
use std::net::IpAddr;

#[derive(Default)]
pub(super) struct Networks {
    triggers: HashMap<IpNet, Ids>,
    prefix_lengths: Vec<u8>,
}

impl Networks {
    pub(super) fn insert(&mut self, network: IpNet, trigger: Id) {
        self.triggers.entry(network.trunc()).or_default().push(trigger);
        if !self.prefix_lengths.contains(&network.prefix_len()) {
            self.prefix_lengths.push(network.prefix_len());
        }
    }

    #[inline]
    pub(super) fn find(&self, text: &str, passed: &mut IdSet) {
        if self.triggers.is_empty() {
            return;
        }
        match text.parse::<IpAddr>() {
            Ok(address) => self.find_address(address, passed),
            // Some language may still read an address here. Placeholders such as `-` hold no digit and no colon.
            _ if text.bytes().any(|byte| byte.is_ascii_digit() || byte == b':') => {
                self.triggers.values().for_each(|triggers| passed.add(triggers));
            }
            _ => {}
        }
    }

    #[inline]
    pub(super) fn find_address(&self, address: IpAddr, passed: &mut IdSet) {
        // Languages differ on what an IPv4 address inside an IPv6 one is in.
        if address != address.to_canonical() {
            return self.triggers.values().for_each(|triggers| passed.add(triggers));
        }
        let networks = self.prefix_lengths.iter().filter_map(|length| IpNet::new(address, *length).ok());
        networks.filter_map(|network| self.triggers.get(&network.trunc())).for_each(|triggers| passed.add(triggers));
    }
}
