//! Constant propagation, from ties and `set_case_analysis`.

mod view;

use rustc_hash::FxHashMap;

pub use view::{ArcGroup, View, is_latch_output, yields_to_conditions};

use crate::base::error::Result;
use crate::base::index::{Lists, ids, index_type, push};
use crate::design::constraints::Constraints;
use crate::design::logic::{Cover, Literal, Reduced};
use crate::design::{CellId, Design, InstanceId, NetId, PinId, Terminal};

index_type!(ViewId);

/// The constant nets and pins, and what is left of each instance under them.
#[derive(Clone)]
pub struct Constants {
    nets: Vec<Option<bool>>,
    /// `set_case_analysis` on a pin that does not decide its net.
    pins: FxHashMap<PinId, bool>,
    views: Vec<View>,
    view_of: Vec<ViewId>,
}

/// The view of each cell under each list of constant pins that has come up.
type KnownViews = FxHashMap<(CellId, Vec<Literal>), ViewId>;

impl Constants {
    pub fn propagate(
        design: &Design,
        constraints: &Constraints,
        drivers: &Lists<Terminal>,
    ) -> Result<Constants> {
        let mut this = Constants::given(design, constraints, drivers);
        let on_net = Lists::group(design.nets.len(), design.pins.iter().map(|pin| (pin.net, pin.instance)));
        let mut known = KnownViews::default();
        let mut waiting: Vec<InstanceId> = ids(design.instances.len()).rev().collect();
        let mut is_waiting = vec![true; waiting.len()];
        while let Some(instance) = waiting.pop() {
            is_waiting[instance] = false;
            this.view_of[instance] = this.find_view(design, constraints, instance, &mut known)?;
            for (index, pin) in design.pins_of(instance).enumerate() {
                let net = design.pins[pin].net;
                let is_alone = drivers.get(net).len() == 1 && design.nets[net].tied.is_none();
                if let Some(Reduced::Constant(value)) = this.view(instance).outputs[index]
                    && is_alone
                    && this.nets[net].is_none()
                {
                    this.nets[net] = Some(value);
                    let readers = on_net.get(net).iter();
                    waiting
                        .extend(readers.filter(|&&other| !std::mem::replace(&mut is_waiting[other], true)));
                }
            }
        }
        Ok(this)
    }

    /// The constants that the netlist and the constraints state.
    fn given(design: &Design, constraints: &Constraints, drivers: &Lists<Terminal>) -> Constants {
        let tied = |net: NetId| design.nets[net].tied.filter(|_| drivers.get(net).is_empty());
        let mut this = Constants {
            nets: ids(design.nets.len()).map(tied).collect(),
            pins: FxHashMap::default(),
            views: Vec::new(),
            view_of: vec![ViewId(0); design.instances.len()],
        };
        for (&terminal, &value) in &constraints.cases {
            let net = design.net(terminal);
            match terminal {
                _ if drivers.get(net) == [terminal] => this.nets[net] = Some(value),
                Terminal::Pin(pin) => _ = this.pins.insert(pin, value),
                Terminal::Port(_) => {}
            }
        }
        this
    }

    fn find_view(
        &mut self,
        design: &Design,
        constraints: &Constraints,
        instance: InstanceId,
        known: &mut KnownViews,
    ) -> Result<ViewId> {
        let fixed = design
            .pins_of(instance)
            .enumerate()
            .filter_map(|(index, pin)| Some((index, self.pin(design, pin)?)));
        let key = (design.instances[instance].cell, fixed.collect::<Vec<_>>());
        if let Some(&view) = known.get(&key) {
            return Ok(view);
        }
        let view = push(&mut self.views, View::of(design.cell(instance), &key.1, &constraints.settings)?);
        known.insert(key, view);
        Ok(view)
    }

    pub fn net(&self, net: NetId) -> Option<bool> {
        self.nets[net]
    }

    pub fn pin(&self, design: &Design, pin: PinId) -> Option<bool> {
        self.pins.get(&pin).copied().or(self.nets[design.pins[pin].net])
    }

    pub fn view(&self, instance: InstanceId) -> &View {
        &self.views[self.view_of[instance]]
    }

    /// The logic of an output pin, unless it is constant or has no function.
    pub fn cover(&self, design: &Design, output: PinId) -> Option<&Cover> {
        match &self.view(design.pins[output].instance).outputs[design.pin_index(output)] {
            Some(Reduced::Cover(cover)) => Some(cover),
            _ => None,
        }
    }
}
